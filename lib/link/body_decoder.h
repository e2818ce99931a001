// Takes one body out of the stream, and up through the frame stages.
#pragma once

#include "link/frame_pipeline.h"
#include "link/frame_place.h"

namespace fec_study {

struct BitErrors {
  size_t errors = 0, bits = 0;
};

class BodyDecoder {
 public:
  BodyDecoder(FramePipeline pipeline, bool keep_checks)
      : pipeline_(std::move(pipeline)), keep_checks_(keep_checks) {}

  Reading decode(const FramePlace& place);
  // The channel's errors in a body that decodes; none are counted if it does not.
  BitErrors count_errors(const FramePlace& place);

  // The hard bits of the body that was last decoded or loaded.
  const BitString& received() const { return received_; }
  void load_received(const FramePlace& place);
  // With `levelled` set, each block of the history keeps its own gain.
  void load_soft(const FramePlace& place, bool levelled, Word& word) const;

 private:
  bool decodes_soft(const FramePlace& place) const {
    return pipeline_.wants_soft() && !place.stream.alignment.engine();
  }
  Reading decode_once(const FramePlace& place, bool levelled);

  FramePipeline pipeline_;
  bool keep_checks_;
  Word word_;
  BitString received_;
  std::vector<int8_t> gathered_;
};

}  // namespace fec_study
