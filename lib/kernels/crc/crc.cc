#include "kernels/crc/crc.h"

#include <stdexcept>

namespace fec_study {
namespace {

uint64_t reversed(uint64_t word) {
  uint64_t result = 0;
  for (int bit = 0; bit < 64; ++bit) result = result << 1 | ((word >> bit) & 1);
  return result;
}

}  // namespace

Crc::Crc(int width, uint64_t polynomial, uint64_t initial, bool reflected, uint64_t final_xor)
    : width_(width), reflected_(reflected), final_xor_(final_xor) {
  if (width < 1 || width > 64) throw std::invalid_argument("a CRC has 1 to 64 bits");
  polynomial <<= 64 - width;
  initial_ = reflected ? reversed(initial << (64 - width)) : initial << (64 - width);
  for (uint64_t byte = 0; byte < 256; ++byte) {
    uint64_t remainder = reflected ? reversed(byte) : byte << 56;
    for (int bit = 0; bit < 8; ++bit) remainder = remainder << 1 ^ (remainder >> 63) * polynomial;
    table_[byte] = reflected ? reversed(remainder) : remainder;
  }
}

uint64_t Crc::compute(const uint8_t* bytes, size_t count) const {
  uint64_t remainder = initial_;
  if (reflected_) {
    for (size_t i = 0; i < count; ++i)
      remainder = remainder >> 8 ^ table_[(remainder ^ bytes[i]) & 0xFF];
    return remainder ^ final_xor_;
  }
  for (size_t i = 0; i < count; ++i)
    remainder = remainder << 8 ^ table_[remainder >> 56 ^ bytes[i]];
  return remainder >> (64 - width_) ^ final_xor_;
}

}  // namespace fec_study
