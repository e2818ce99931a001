// A link, as the kernel objects that one Transmitter or one Receiver takes for its own.
#pragma once

#include <optional>

#include "kernels/convolutional/code.h"
#include "link/frame_pipeline.h"
#include "link/framer.h"

namespace fec_study {

// In transmit order. The stream's scramblers are all self-synchronising; without a code they are
// all `after_code`, and so are undone on soft values.
struct LinkParts {
  std::vector<FramePipeline> pipelines;  // shortest first
  std::shared_ptr<Framer> framer;
  std::vector<Scrambler> before_code;
  std::optional<ConvolutionalCode> code;
  std::vector<Scrambler> after_code;
};

}  // namespace fec_study
