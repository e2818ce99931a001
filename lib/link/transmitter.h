// Payloads to channel bits: frame stages, framer, stream stages. Each call appends to `channel`.
#pragma once

#include "kernels/convolutional/encoder.h"
#include "link/link_parts.h"

namespace fec_study {

class Transmitter {
 public:
  explicit Transmitter(LinkParts link, Idle pattern = Idle::alternating);

  // For a payload that the link does not carry it throws std::invalid_argument, and changes
  // nothing.
  void push(const uint8_t* payload, size_t bytes, BitString& channel);
  // Throws just as push() would, and sends nothing.
  void check(const uint8_t* payload, size_t bytes);
  // At least `bits` of an idle sequence that keeps a demodulator locked, and that holds no payload.
  void idle(size_t bits, BitString& channel);
  // Whatever the last frame still needs: the rest of an interleaver, and the stream code's tail.
  void flush(BitString& channel);
  void reset();

 private:
  const FrameFormat& format_for(size_t bytes) const;
  const FrameFormat& encode_body(const uint8_t* payload, size_t bytes);
  void send_frame(const uint8_t* payload, size_t bytes, BitString& channel);
  // Sends the carried link's bits in full frames, and with `all`, fills up the rest and sends that.
  void send_carried(bool all, BitString& channel);
  void send_idle_frame(BitString& channel);
  void send_framed(BitString& channel);
  void send(BitString& coded, BitString& channel);

  LinkParts link_;
  Idle pattern_;
  std::optional<ConvolutionalStreamEncoder> encoder_;
  std::unique_ptr<Transmitter> carried_;
  unsigned sequence_ = 0;
  bool flush_due_ = false;
  BitString body_, framed_, coded_, carried_bits_;
};

}  // namespace fec_study
