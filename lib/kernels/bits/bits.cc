#include "kernels/bits/bits.h"

#include <algorithm>
#include <array>

namespace fec_study {
namespace {

constexpr uint64_t kLowBits = 0x0101010101010101;

constexpr std::array<uint64_t, 256> spread_bytes() {
  std::array<uint64_t, 256> table{};
  for (unsigned byte = 0; byte < 256; ++byte) {
    for (unsigned bit = 0; bit < 8; ++bit) {
      table[byte] |= uint64_t{(byte >> (7 - bit)) & 1} << (8 * bit);
    }
  }
  return table;
}

constexpr std::array<uint64_t, 256> kSpread = spread_bytes();

// The multiplier moves the low bit of byte i to bit 63 - i, without carries.
uint8_t gather_low_bits(uint64_t eight) {
  return ((eight & kLowBits) * 0x8040201008040201) >> 56;
}

}  // namespace

void copy_bits(const uint8_t* source, size_t offset, size_t count, uint8_t* packed) {
  if (count == 0) return;
  source += offset / 8;
  const unsigned shift = offset % 8;
  const size_t bytes = bytes_for(count);
  if (shift == 0) {
    std::memmove(packed, source, bytes);
  } else {
    const size_t pairs = bytes_for(shift + count) - 1;
    for (size_t i = 0; i < pairs; ++i)
      packed[i] = source[i] << shift | source[i + 1] >> (8 - shift);
    if (pairs < bytes) packed[pairs] = source[pairs] << shift;
  }
  clear_spare_bits(packed, count);
}

void invert_bits(uint8_t* packed, size_t count) {
  for (size_t i = 0; i < bytes_for(count); ++i) packed[i] = ~packed[i];
  clear_spare_bits(packed, count);
}

bool pack_bits(const uint8_t* bits, size_t count, uint8_t* packed) {
  uint64_t seen = 0;
  for (size_t i = 0; i < count / 8; ++i) {
    uint64_t eight;
    std::memcpy(&eight, bits + 8 * i, 8);
    seen |= eight;
    packed[i] = gather_low_bits(eight);
  }
  if (count % 8) {
    uint64_t rest = 0;
    std::memcpy(&rest, bits + count / 8 * 8, count % 8);
    seen |= rest;
    packed[count / 8] = gather_low_bits(rest);
  }
  return (seen & ~kLowBits) == 0;
}

void unpack_bits(const uint8_t* packed, size_t count, uint8_t* bits) {
#pragma GCC unroll 4
  for (size_t i = 0; i < count / 8; ++i) std::memcpy(bits + 8 * i, &kSpread[packed[i]], 8);
  if (count % 8) std::memcpy(bits + count / 8 * 8, &kSpread[packed[count / 8]], count % 8);
}

void bits_to_soft(const uint8_t* packed, const uint8_t* erased, size_t count, float* soft) {
  constexpr size_t kPiece = 256;
  uint8_t ones[kPiece];
  uint8_t unknown[kPiece] = {};
  for (size_t done = 0; done < count; done += kPiece) {
    const size_t piece = std::min(kPiece, count - done);
    unpack_bits(packed + done / 8, piece, ones);
    if (erased) unpack_bits(erased + done / 8, piece, unknown);
    for (size_t i = 0; i < piece; ++i) soft[done + i] = (2 * ones[i] - 1) * (1 - unknown[i]);
  }
}

void BitString::resize(size_t bits) {
  bytes_.resize(bytes_for(bits));
  if (bits < size_) clear_spare_bits(data(), bits);
  size_ = bits;
}

void BitString::assign(const uint8_t* source, size_t offset, size_t count) {
  resize(count);
  copy_bits(source, offset, count, data());
}

void BitString::append(const uint8_t* source, size_t offset, size_t count) {
  size_t at = size_;
  resize(size_ + count);
  for (; count > 0 && at % 8; --count, ++at, ++offset) {
    if (get_bit(source, offset)) flip_bit(data(), at);
  }
  copy_bits(source, offset, count, data() + at / 8);
}

void BitString::drop_front(size_t bits) {
  if (bits == 0) return;
  const size_t left = size_ - bits;
  copy_bits(data(), bits, left, data());
  resize(left);
}

}  // namespace fec_study
