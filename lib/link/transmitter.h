// Payloads to channel bits: frame stages, framer, stream stages.
#pragma once

#include "kernels/convolutional/encoder.h"
#include "link/link_parts.h"

namespace fec_study {

class Transmitter {
 public:
  explicit Transmitter(LinkParts link);

  // Appends one frame to `channel`. For a length that the link does not carry it throws
  // std::invalid_argument, and changes nothing.
  void push(const uint8_t* payload, size_t bytes, BitString& channel);
  // Appends the stream code's tail, if a frame came since the last one.
  void flush(BitString& channel);
  void reset();

 private:
  const FramePipeline& pipeline_for(size_t bytes) const;
  void send(BitString& coded, BitString& channel);

  LinkParts link_;
  std::optional<ConvolutionalStreamEncoder> encoder_;
  unsigned counter_ = 0;
  bool tail_due_ = false;
  BitString body_, framed_, coded_;
};

}  // namespace fec_study
