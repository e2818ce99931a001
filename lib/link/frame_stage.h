// The stages that a link restarts for each frame. None calls another: FramePipeline chains them.
#pragma once

#include <memory>

#include "kernels/bits/bits.h"
#include "kernels/frame_codec.h"
#include "kernels/scrambler/scrambler.h"

namespace fec_study {

struct Frame {
  std::vector<uint8_t> data;
  bool ok = true;
  bool verified = false;  // ok, and a check says so
  int corrected = 0;
  int iterations = 0;
  int64_t position = 0;  // of the marker's first symbol
  int counter = -1;      // from a packet header
};

// A frame on its way up through the stages: soft values until a decoder decides, then bits.
struct Word {
  bool is_soft = false;
  std::vector<float> soft;
  BitString bits;

  void harden();
};

class FrameStage {
 public:
  virtual ~FrameStage() = default;

  virtual size_t sent_bits() const = 0;
  virtual bool decides() const { return false; }
  virtual bool uses_reliability() const { return false; }
  virtual bool detects_failure() const { return false; }

  // `counter` is the frame's number in the stream.
  virtual void encode(BitString& bits, unsigned counter) = 0;
  virtual void decode(Word& word, Frame& frame) = 0;
};

// One word of a code. Where `data_bits` exceeds `bits`, zeros fill the word, and are sent.
std::shared_ptr<FrameStage> make_code_stage(std::shared_ptr<FrameEncoder> encoder,
                                            std::shared_ptr<FrameDecoder> decoder, size_t bits,
                                            size_t data_bits);

std::shared_ptr<FrameStage> make_scrambler_stage(Scrambler scrambler, size_t bits);

// A 16-bit counter, the payload's 16-bit length, the payload, and zeros up to `payload_bytes`.
constexpr size_t kPacketHeaderBytes = 4;
std::shared_ptr<FrameStage> make_header_stage(size_t payload_bytes);

}  // namespace fec_study
