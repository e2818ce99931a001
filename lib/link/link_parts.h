// A link, as the kernel objects that one Transmitter or one Receiver takes for its own.
#pragma once

#include "kernels/reed_solomon/word.h"
#include "link/frame_pipeline.h"
#include "link/framers/framer.h"

namespace fec_study {

// A frame stage that is a Reed-Solomon code of bytes, unpunctured.
struct OuterCode {
  size_t stage;
  ReedSolomonCode code;
  size_t interleave;
};

// A frame stage that is a convolutional code, and the first to decode.
struct InnerCode {
  size_t stage;
  ConvolutionalCode code;
  bool terminated;
  size_t fewest_bits;  // zeros fill its data up to this
};

// Data bits for each one sent; 1 with no code.
inline double rate_of(const ConvolutionalCode* code) {
  return code ? 1.0 * code->puncturing().period() / code->puncturing().sent_per_period() : 1;
}

struct LinkParts {
  FramePipeline pipeline;
  std::vector<size_t> capacities;  // in bytes of payload: one for each of the framer's sizes
  bool pads;                       // a shorter payload fits too, since a header tells its length
  std::shared_ptr<Framer> framer;
  StreamStages stream;
  // What retries work with. Only additive scramblers lie between the outer code and the inner one,
  // or the framer if there is none.
  std::optional<OuterCode> outer;
  std::optional<InnerCode> inner;

  // Payload bits for each symbol, in the longest frame.
  double rate() const {
    return 8.0 * capacities.back() / framer->longest_spacing() *
           rate_of(stream.code ? &*stream.code : nullptr);
  }
};

struct ReceiverOptions {
  Modulation modulation = Modulation::bpsk;
  int effort = 1;            // 0 turns retries off
  bool keep_checks = false;  // give frames as they are after the last stage that checks
};

}  // namespace fec_study
