// The frame stages of a link, for one length of frame on the air.
#pragma once

#include "link/frame_stage.h"

namespace fec_study {

class FramePipeline {
 public:
  // `stages` are in transmit order. A payload has `fewest_bytes` to `most_bytes`.
  FramePipeline(std::vector<std::shared_ptr<FrameStage>> stages, size_t fewest_bytes,
                size_t most_bytes);

  size_t fewest_bytes() const { return fewest_bytes_; }
  size_t most_bytes() const { return most_bytes_; }
  size_t sent_bits() const { return sent_bits_; }
  // Whether the first decoder on the way up is better off with soft values.
  bool wants_soft() const { return wants_soft_; }
  bool detects_failure() const { return detects_failure_; }

  void encode(const uint8_t* payload, size_t bytes, unsigned counter, BitString& body) const;
  Frame decode(Word& word) const;

 private:
  std::vector<std::shared_ptr<FrameStage>> stages_;
  size_t fewest_bytes_, most_bytes_, sent_bits_;
  bool wants_soft_ = false, detects_failure_ = false;
};

}  // namespace fec_study
