#include "link/codeblocks.h"

#include <algorithm>
#include <array>
#include <stdexcept>

#include "kernels/simd/aligned.h"

namespace fec_study {
namespace {

constexpr size_t kDataBytes = 7;
constexpr uint8_t kFill = 0x55;

unsigned syndrome_of(uint64_t block) {
  return ((encode_codeblock(block) ^ block) & 0xFF) >> 1;
}

class CodeblockStage : public FrameStage {
 public:
  explicit CodeblockStage(CodeblockOptions options) : options_(std::move(options)) {}

  size_t sent_bits(size_t bits) const override { return 64 * divide_up(bits, 8 * kDataBytes); }
  bool decides() const override { return true; }
  bool detects_failure() const override { return true; }

  void encode(BitString& word, size_t bits, unsigned) override {
    const size_t blocks = sent_bits(bits) / 64;
    if (word.size() == 0) throw std::invalid_argument("a CLTU cannot be empty");
    randomise(word);
    data_.assign(word.data(), word.data() + word.bytes());
    data_.resize(blocks * kDataBytes, kFill);
    word.resize(64 * blocks);
    for (size_t i = 0; i < blocks; ++i) {
      const uint64_t block = encode_codeblock(load_word(&data_[i * kDataBytes], kDataBytes));
      store_word(block, word.data() + 8 * i);
    }
  }

  void decode(Word& word, size_t bits, Frame& frame) override {
    word.harden();
    const size_t blocks = word.bits.size() / 64;
    data_.resize(blocks * kDataBytes);
    frame.ok = true;
    for (size_t i = 0; i < blocks; ++i) {
      const uint64_t block = load_word(word.bits.data() + 8 * i);
      const std::optional<uint64_t> error = codeblock_error(block);
      const uint64_t change = options_.corrects ? error.value_or(0) : 0;
      frame.ok &= error == change;
      frame.corrected += change != 0;
      store_word(block ^ change, &data_[i * kDataBytes], kDataBytes);
    }
    word.bits.assign(data_.data(), 0, 8 * data_.size());
    randomise(word.bits);
    word.bits.resize(options_.trims ? std::min(bits, 8 * frame_length(word.bits)) : bits);
  }

 private:
  void randomise(BitString& word) {
    if (!options_.randomiser) return;
    options_.randomiser->reset();
    options_.randomiser->scramble(word.data(), word.size());
  }

  // What the header says, if only fill follows. Some transmitters randomise the fill too.
  size_t frame_length(const BitString& plain) const {
    const size_t told = (load_word(plain.data(), 4) >> 32 & 0x3FF) + 1, whole = data_.size();
    if (told > whole || told + kDataBytes <= whole || told < 5) return whole;
    const auto is_filled = [&](const uint8_t* bytes) {
      return size_t(std::count(bytes + told, bytes + whole, kFill)) == whole - told;
    };
    return is_filled(data_.data()) || is_filled(plain.data()) ? told : whole;
  }

  CodeblockOptions options_;
  std::vector<uint8_t> data_;
};

}  // namespace

uint64_t encode_codeblock(uint64_t data) {
  static const Crc parity(7, 0x45, 0, false, false, 0x7F);
  uint8_t bytes[8];
  store_word(data, bytes);
  return (data & ~uint64_t{0xFF}) | parity.compute(bytes, kDataBytes) << 1;
}

std::optional<uint64_t> codeblock_error(uint64_t block) {
  static const auto errors = [] {
    std::array<std::optional<uint64_t>, 128> table{0};
    for (uint64_t bit = 2; bit; bit <<= 1) table[syndrome_of(encode_codeblock(0) ^ bit)] = bit;
    return table;
  }();
  return errors[syndrome_of(block)];
}

std::shared_ptr<FrameStage> make_codeblock_stage(CodeblockOptions options) {
  return std::make_shared<CodeblockStage>(std::move(options));
}

}  // namespace fec_study
