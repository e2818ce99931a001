#include "link/format/header.h"

#include <algorithm>
#include <stdexcept>
#include <string>

#include "kernels/block/golay.h"

namespace fec_study {
namespace {

uint32_t told_bytes(const FrameFormat& format, int adds) {
  const int64_t told = static_cast<int64_t>(format.bits / 8) + adds;
  if (format.bits % 8 == 0 && told >= 0 && told < 256) return told;
  throw std::invalid_argument("a length field holds up to 255 whole bytes, but a frame has " +
                              std::to_string(format.bits) + " bits");
}

template <class Value>
uint64_t hard_value(const Value* soft, size_t bits) {
  uint64_t value = 0;
  for (size_t i = 0; i < bits; ++i) value = value << 1 | (soft[i] > 0);
  return value;
}

// A field with no code of its own, so every hypothesis of up to two bit errors is listed.
class BareLength : public Header {
 protected:
  BareLength(SharedFormats formats, size_t bits) : formats_(std::move(formats)), bits_(bits) {}

  void name(const FrameFormat& format, uint32_t value) {
    if (named_.size() <= value) named_.resize(value + 1);
    named_[value] = &format;
  }

  template <class Value>
  void choose_by(const Value* soft, std::vector<FormatChoice>& choices) {
    const uint32_t told = hard_value(soft, bits_);
    const auto format_of = [&](uint32_t value) {
      return value < named_.size() ? named_[value] : nullptr;
    };
    if (format_of(told)) choices.push_back({format_of(told)});
    hypotheses_.clear();
    for (size_t i = 0; i < bits_; ++i) {
      for (size_t j = i; j < bits_; ++j) {
        const FrameFormat* format = format_of(told ^ (1 << (bits_ - 1 - i) | 1 << (bits_ - 1 - j)));
        if (format)
          hypotheses_.emplace_back(std::abs(soft[i]) + (j > i) * std::abs(soft[j]), format);
      }
    }
    std::sort(hypotheses_.begin(), hypotheses_.end());
    for (const auto& hypothesis : hypotheses_) choices.push_back({hypothesis.second, true});
  }

  SharedFormats formats_;
  size_t bits_;

 private:
  std::vector<const FrameFormat*> named_;
  std::vector<std::pair<int, const FrameFormat*>> hypotheses_;
};

class PlainHeader : public BareLength {
 public:
  PlainHeader(SharedFormats formats, int adds) : BareLength(std::move(formats), 8), adds_(adds) {
    for (const FrameFormat& format : formats_->all()) name(format, told_bytes(format, adds));
  }

  size_t own_bits() const override { return bits_; }
  uint64_t value_for(const FrameFormat& format, uint32_t) const override {
    return told_bytes(format, adds_);
  }
  void choose(const int8_t* soft, std::vector<FormatChoice>& choices) override {
    choose_by(soft, choices);
  }

 private:
  int adds_;
};

class InnerHeader : public BareLength {
 public:
  explicit InnerHeader(SharedFormats formats)
      : BareLength(std::move(formats), 0), pipeline_(formats_->all().front().pipeline) {
    const size_t level = *pipeline_.length_stage();
    const LengthField field = *pipeline_.stage(level).length_field();
    bits_ = field.bits;
    for (const FrameFormat& format : formats_->all())
      name(format, field.value_for(pipeline_.bits_at(level, format.capacity) / 8));
    word_.is_soft = true;
  }

  size_t own_bits() const override { return 0; }
  size_t bits_to_read() const override { return bits_; }
  uint64_t value_for(const FrameFormat&, uint32_t) const override { return 0; }
  void choose(const int8_t* soft, std::vector<FormatChoice>& choices) override {
    word_.soft.assign(soft, soft + bits_);
    pipeline_.decode_length(word_);
    choose_by(word_.soft.data(), choices);
  }

 private:
  const FramePipeline& pipeline_;
  Word word_;
};

class GolayHeader : public Header {
 public:
  GolayHeader(SharedFormats formats, int adds) : formats_(std::move(formats)), adds_(adds) {
    for (const FrameFormat& format : formats_->all()) told_bytes(format, adds);
  }

  size_t own_bits() const override { return 24; }
  uint64_t value_for(const FrameFormat& format, uint32_t flags) const override {
    return code().encode(flags | told_bytes(format, adds_));
  }
  void choose(const int8_t* soft, std::vector<FormatChoice>& choices) override {
    const std::optional<uint32_t> word = code().correct(hard_value(soft, 24));
    if (!word) return;
    const uint32_t flags = *word & 0xF00;
    const int bytes = static_cast<int>(*word & 0xFF) - adds_;
    if (const FrameFormat* format = formats_->find(8 * std::max(bytes, 0), flags))
      choices.push_back({format, false, flags});
  }

 private:
  // The form of the code in GomSpace's radios.
  static const Golay& code() {
    static const Golay golay(
        {0x8ED, 0x1DB, 0x3B5, 0x769, 0xED1, 0xDA3, 0xB47, 0x68F, 0xD1D, 0xA3B, 0x477, 0xFFE});
    return golay;
  }

  SharedFormats formats_;
  int adds_;
};

class SizeWordHeader : public Header {
 public:
  SizeWordHeader(SharedFormats formats, std::vector<uint64_t> words, size_t bits)
      : formats_(std::move(formats)), words_(std::move(words)), bits_(bits) {}

  size_t own_bits() const override { return bits_; }
  uint64_t value_for(const FrameFormat& format, uint32_t) const override {
    return words_[&format - formats_->all().data()];
  }
  void choose(const int8_t* soft, std::vector<FormatChoice>& choices) override {
    std::vector<std::pair<int, const FrameFormat*>> costs;
    for (const FrameFormat& format : formats_->all()) {
      const uint64_t word = value_for(format, 0);
      int cost = 0;
      for (size_t i = 0; i < bits_; ++i) cost -= (word >> (bits_ - 1 - i) & 1) * soft[i];
      costs.emplace_back(cost, &format);
    }
    std::sort(costs.begin(), costs.end());
    for (const auto& own : costs) choices.push_back({own.second, &own != &costs.front()});
  }

 private:
  SharedFormats formats_;
  std::vector<uint64_t> words_;
  size_t bits_;
};

}  // namespace

std::unique_ptr<Header> make_plain_header(SharedFormats formats, int adds) {
  return std::make_unique<PlainHeader>(std::move(formats), adds);
}

std::unique_ptr<Header> make_golay_header(SharedFormats formats, int adds) {
  return std::make_unique<GolayHeader>(std::move(formats), adds);
}

std::unique_ptr<Header> make_size_word_header(SharedFormats formats, std::vector<uint64_t> words,
                                              size_t bits) {
  return std::make_unique<SizeWordHeader>(std::move(formats), std::move(words), bits);
}

std::unique_ptr<Header> make_inner_header(SharedFormats formats) {
  return std::make_unique<InnerHeader>(std::move(formats));
}

}  // namespace fec_study
