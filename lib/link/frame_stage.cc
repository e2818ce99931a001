#include "link/frame_stage.h"

#include <algorithm>
#include <stdexcept>
#include <string>

#include "kernels/simd/aligned.h"

namespace fec_study {
namespace {

void add_bytes(const uint8_t* sequence, BitString& word) {
  std::transform(word.data(), word.data() + word.bytes(), sequence, word.data(),
                 std::bit_xor<uint8_t>());
  clear_spare_bits(word.data(), word.size());
}

class CodeStage : public FrameStage {
 public:
  CodeStage(std::shared_ptr<FrameEncoder> encoder, std::shared_ptr<FrameDecoder> decoder,
            size_t fewest_bits, size_t symbol_bits, bool is_one_word)
      : encoder_(std::move(encoder)),
        decoder_(std::move(decoder)),
        fewest_bits_(fewest_bits),
        symbol_bits_(symbol_bits),
        is_one_word_(is_one_word) {}

  size_t sent_bits(size_t bits) const override { return encoder_->coded_bits(filled(bits)); }
  bool decides() const override { return true; }
  bool uses_reliability() const override { return decoder_->uses_reliability(); }
  bool detects_failure() const override { return decoder_->detects_failure(); }
  bool checks_length() const override { return is_one_word_ && detects_failure(); }
  double false_pass_chance(size_t bits, int corrected) const override {
    return decoder_->false_pass_chance(filled(bits), corrected);
  }

  void encode(BitString& word, size_t bits, unsigned) override {
    word.resize(filled(bits));
    result_.resize(sent_bits(bits));
    encoder_->encode(word.data(), word.size(), 1, result_.data());
    std::swap(word, result_);
  }

  void decode(Word& word, size_t bits, Frame& frame) override {
    FrameStatus status;
    result_.resize(filled(bits));
    const DecodedBatch batch{1, result_.size(), result_.data(), &status};
    if (word.is_soft) {
      decoder_->decode(word.soft.data(), batch);
    } else {
      decoder_->decode_hard(word.bits.data(), nullptr, batch);
    }
    result_.resize(bits);
    std::swap(word.bits, result_);
    word.is_soft = false;
    frame.iterations += status.iterations;
    if (!detects_failure()) return;
    // An outer code may mend what an inner one could not, so the last one has the last word.
    frame.ok = status.ok;
    frame.corrected += status.corrected;
  }

 private:
  size_t filled(size_t bits) const { return std::max(fewest_bits_, round_up(bits, symbol_bits_)); }

  std::shared_ptr<FrameEncoder> encoder_;
  std::shared_ptr<FrameDecoder> decoder_;
  size_t fewest_bits_, symbol_bits_;
  bool is_one_word_;
  BitString result_;
};

class ScramblerStage : public FrameStage {
 public:
  explicit ScramblerStage(Scrambler scrambler) : scrambler_(std::move(scrambler)) {}

  void encode(BitString& word, size_t, unsigned) override {
    if (additive()) return add_sequence(word);
    scrambler_.reset();
    scrambler_.scramble(word.data(), word.size());
  }

  void decode(Word& word, size_t, Frame&) override {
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

  void add_sequence(BitString& word) {
    if (sequence_.size() < word.bytes()) {
      sequence_.assign(word.bytes(), 0);
      scrambler_.reset();
      scrambler_.scramble(sequence_.data(), 8 * sequence_.size());
    }
    add_bytes(sequence_.data(), word);
  }

  Scrambler scrambler_;
  std::vector<uint8_t> sequence_;
};

class CrcStage : public FrameStage {
 public:
  explicit CrcStage(const CrcTrailer& trailer) : trailer_(trailer) {}

  size_t sent_bits(size_t bits) const override { return 8 * (bytes_for(bits) + trailer_.bytes()); }
  bool detects_failure() const override { return true; }
  bool checks_length() const override { return true; }

  void encode(BitString& word, size_t bits, unsigned) override {
    word.resize(sent_bits(bits));
    trailer_.append(word.data(), bytes_for(bits));
  }

  // A CRC is too short to overrule a code that failed.
  void decode(Word& word, size_t bits, Frame& frame) override {
    word.harden();
    frame.ok &= trailer_.holds(word.bits.data(), bytes_for(bits));
    word.bits.resize(bits);
  }

 private:
  CrcTrailer trailer_;
};

class HeaderStage : public FrameStage {
 public:
  size_t sent_bits(size_t bits) const override { return 8 * kPacketHeaderBytes + bits; }
  bool checks_length() const override { return true; }

  void encode(BitString& word, size_t bits, unsigned sequence) override {
    packet_.resize(8 * kPacketHeaderBytes);
    store_word(uint64_t{sequence} << 48 | uint64_t{word.bytes()} << 32, packet_.data(),
               kPacketHeaderBytes);
    packet_.append(word);
    packet_.resize(sent_bits(bits));
    std::swap(word, packet_);
  }

  void decode(Word& word, size_t bits, Frame& frame) override {
    word.harden();
    const uint64_t header = load_word(word.bits.data(), kPacketHeaderBytes);
    const size_t length = (header >> 32) & 0xFFFF;
    word.bits.drop_front(8 * kPacketHeaderBytes);
    frame.ok &= 8 * length <= bits;
    if (!frame.ok) return;
    frame.sequence = frame.counter = header >> 48;
    word.bits.resize(8 * length);
  }

 private:
  BitString packet_;
};

class DispersalStage : public FrameStage {
 public:
  explicit DispersalStage(Scrambler scrambler) {
    scrambler.scramble(sequence_ + 1, 8 * (sizeof sequence_ - 1));
    for (size_t packet = 0; packet < kDispersalPackets; ++packet) {
      sequence_[packet * kTransportPacketBytes] = packet == 0 ? 0xFF : 0;
    }
  }

  size_t sent_bits(size_t bits) const override {
    if (bits == 8 * kTransportPacketBytes) return bits;
    throw std::invalid_argument("dvb-dispersal takes 188 bytes, not " + std::to_string(bits / 8));
  }

  void encode(BitString& word, size_t, unsigned sequence) override {
    if (word.data()[0] != kTransportSync) {
      throw std::invalid_argument("a transport packet starts with the byte 71 (0x47), not " +
                                  std::to_string(word.data()[0]));
    }
    add_bytes(sequence_ + sequence % kDispersalPackets * kTransportPacketBytes, word);
  }

  void decode(Word& word, size_t, Frame& frame) override {
    word.harden();
    add_bytes(sequence_ + frame.sequence % kDispersalPackets * kTransportPacketBytes, word.bits);
    frame.ok &= word.bits.data()[0] == kTransportSync;
  }

 private:
  uint8_t sequence_[kDispersalPackets * kTransportPacketBytes] = {};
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
                                            std::shared_ptr<FrameDecoder> decoder,
                                            size_t fewest_bits, size_t symbol_bits,
                                            bool is_one_word) {
  return std::make_shared<CodeStage>(std::move(encoder), std::move(decoder), fewest_bits,
                                     symbol_bits, is_one_word);
}

std::shared_ptr<FrameStage> make_scrambler_stage(Scrambler scrambler) {
  return std::make_shared<ScramblerStage>(std::move(scrambler));
}

std::shared_ptr<FrameStage> make_crc_stage(const CrcTrailer& trailer) {
  return std::make_shared<CrcStage>(trailer);
}

std::shared_ptr<FrameStage> make_header_stage() {
  return std::make_shared<HeaderStage>();
}

std::shared_ptr<FrameStage> make_dispersal_stage(Scrambler sequence) {
  return std::make_shared<DispersalStage>(std::move(sequence));
}

}  // namespace fec_study
