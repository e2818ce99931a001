#include "link/frame_stage.h"

#include <algorithm>

namespace fec_study {
namespace {

class CodeStage : public FrameStage {
 public:
  CodeStage(std::shared_ptr<FrameEncoder> encoder, std::shared_ptr<FrameDecoder> decoder,
            size_t bits, size_t data_bits)
      : encoder_(std::move(encoder)),
        decoder_(std::move(decoder)),
        bits_(bits),
        data_bits_(data_bits),
        coded_bits_(encoder_->coded_bits(data_bits)) {}

  size_t sent_bits() const override { return coded_bits_; }
  bool decides() const override { return true; }
  bool uses_reliability() const override { return decoder_->uses_reliability(); }
  bool detects_failure() const override { return decoder_->detects_failure(); }

  void encode(BitString& bits, unsigned) override {
    bits.resize(data_bits_);
    result_.resize(coded_bits_);
    encoder_->encode(bits.data(), data_bits_, 1, result_.data());
    std::swap(bits, result_);
  }

  void decode(Word& word, Frame& frame) override {
    FrameStatus status;
    result_.resize(data_bits_);
    const DecodedBatch batch{1, data_bits_, result_.data(), &status};
    if (word.is_soft) {
      decoder_->decode(word.soft.data(), batch);
    } else {
      decoder_->decode_hard(word.bits.data(), nullptr, batch);
    }
    result_.resize(bits_);
    std::swap(word.bits, result_);
    word.is_soft = false;
    frame.iterations += status.iterations;
    if (!detects_failure()) return;
    // An outer code may mend what an inner one could not, so the last check has the last word.
    frame.ok = status.ok;
    frame.corrected += status.corrected;
  }

 private:
  std::shared_ptr<FrameEncoder> encoder_;
  std::shared_ptr<FrameDecoder> decoder_;
  size_t bits_, data_bits_, coded_bits_;
  BitString result_;
};

class ScramblerStage : public FrameStage {
 public:
  ScramblerStage(Scrambler scrambler, size_t bits) : scrambler_(std::move(scrambler)) {
    sequence_.resize(bits);
    scrambler_.scramble(sequence_.data(), bits);
  }

  size_t sent_bits() const override { return sequence_.size(); }

  void encode(BitString& bits, unsigned) override {
    if (additive()) return add_sequence(bits);
    scrambler_.reset();
    scrambler_.scramble(bits.data(), bits.size());
  }

  void decode(Word& word, Frame&) override {
    if (additive() && !word.is_soft) return add_sequence(word.bits);
    scrambler_.reset();
    if (word.is_soft) {
      scrambler_.descramble(word.soft.data(), word.soft.size());
    } else {
      scrambler_.descramble(word.bits.data(), word.bits.size());
    }
  }

 private:
  bool additive() const { return scrambler_.kind() == Scrambler::Kind::additive; }

  void add_sequence(BitString& bits) const {
    std::transform(bits.data(), bits.data() + bits.bytes(), sequence_.data(), bits.data(),
                   std::bit_xor<uint8_t>());
  }

  Scrambler scrambler_;
  BitString sequence_;
};

class HeaderStage : public FrameStage {
 public:
  explicit HeaderStage(size_t payload_bytes) : payload_bytes_(payload_bytes) {}

  size_t sent_bits() const override { return 8 * (kPacketHeaderBytes + payload_bytes_); }

  void encode(BitString& bits, unsigned counter) override {
    packet_.resize(8 * kPacketHeaderBytes);
    store_word(uint64_t{counter} << 48 | uint64_t{bits.bytes()} << 32, packet_.data(),
               kPacketHeaderBytes);
    packet_.append(bits);
    packet_.resize(sent_bits());
    std::swap(bits, packet_);
  }

  void decode(Word& word, Frame& frame) override {
    word.harden();
    const uint64_t header = load_word(word.bits.data(), kPacketHeaderBytes);
    const size_t length = (header >> 32) & 0xFFFF;
    word.bits.drop_front(8 * kPacketHeaderBytes);
    frame.ok = frame.ok && length <= payload_bytes_;
    if (!frame.ok) return;
    frame.counter = header >> 48;
    word.bits.resize(8 * length);
  }

 private:
  size_t payload_bytes_;
  BitString packet_;
};

}  // namespace

void Word::harden() {
  if (!is_soft) return;
  bits.clear();
  bits.resize(soft.size());
  for (size_t i = 0; i < soft.size(); ++i) bits.data()[i / 8] |= (soft[i] > 0) << (7 - i % 8);
  is_soft = false;
}

std::shared_ptr<FrameStage> make_code_stage(std::shared_ptr<FrameEncoder> encoder,
                                            std::shared_ptr<FrameDecoder> decoder, size_t bits,
                                            size_t data_bits) {
  return std::make_shared<CodeStage>(std::move(encoder), std::move(decoder), bits, data_bits);
}

std::shared_ptr<FrameStage> make_scrambler_stage(Scrambler scrambler, size_t bits) {
  return std::make_shared<ScramblerStage>(std::move(scrambler), bits);
}

std::shared_ptr<FrameStage> make_header_stage(size_t payload_bytes) {
  return std::make_shared<HeaderStage>(payload_bytes);
}

}  // namespace fec_study
