// The stages that a link restarts for each frame. None calls another: FramePipeline chains them.
#pragma once

#include <memory>

#include "kernels/bits/bits.h"
#include "kernels/crc/frames.h"
#include "kernels/frame_codec.h"
#include "kernels/scrambler/scrambler.h"

namespace fec_study {

struct Frame {
  std::vector<uint8_t> data;
  bool ok = true;
  bool verified = false;  // ok, and a check says so
  int corrected = 0;
  int iterations = 0;
  int64_t position = 0;   // of the marker's first symbol
  int64_t end = 0;        // the position where the next frame would start
  int counter = -1;       // from a packet header
  unsigned sequence = 0;  // the frame's number, as far as its framer or header tells
};

// A frame on its way up through the stages: soft values until a decoder decides, then bits.
struct Word {
  bool is_soft = false;
  std::vector<float> soft;
  BitString bits;

  void harden();
};

// `bits` is always the size of the frame on the payload's side of the stage.
class FrameStage {
 public:
  virtual ~FrameStage() = default;

  // Throws std::invalid_argument if the stage cannot take so many.
  virtual size_t sent_bits(size_t bits) const { return bits; }
  virtual bool decides() const { return false; }
  virtual bool uses_reliability() const { return false; }
  virtual bool detects_failure() const { return false; }
  // Whether it notices that it has only the start of a longer frame.
  virtual bool checks_length() const { return false; }
  // See FrameDecoder.
  virtual double false_pass_chance(size_t /*bits*/, int /*corrected*/) const { return 0; }

  // `sequence` is the frame's number in the stream.
  virtual void encode(BitString& word, size_t bits, unsigned sequence) = 0;
  virtual void decode(Word& word, size_t bits, Frame& frame) = 0;
};

// A word of a code, or unless `is_one_word`, several that are each checked alone. Zeros fill the
// frame up to `fewest_bits` and to whole symbols, and are sent.
std::shared_ptr<FrameStage> make_code_stage(std::shared_ptr<FrameEncoder> encoder,
                                            std::shared_ptr<FrameDecoder> decoder,
                                            size_t fewest_bits, size_t symbol_bits,
                                            bool is_one_word);

std::shared_ptr<FrameStage> make_scrambler_stage(Scrambler scrambler);

std::shared_ptr<FrameStage> make_crc_stage(const CrcTrailer& trailer);

// A 16-bit counter, the payload's 16-bit length, the payload, and zeros to fill the frame.
constexpr size_t kPacketHeaderBytes = 4;
std::shared_ptr<FrameStage> make_header_stage();

// DVB's energy dispersal of transport packets. The sequence runs through eight packets, and leaves
// their sync bytes alone, but for inverting the first.
constexpr size_t kTransportPacketBytes = 188, kDispersalPackets = 8;
constexpr uint8_t kTransportSync = 0x47;
std::shared_ptr<FrameStage> make_dispersal_stage(Scrambler sequence);

}  // namespace fec_study
