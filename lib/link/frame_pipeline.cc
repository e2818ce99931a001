#include "link/frame_pipeline.h"

namespace fec_study {

FramePipeline::FramePipeline(std::vector<std::shared_ptr<FrameStage>> stages, size_t fewest_bytes,
                             size_t most_bytes)
    : stages_(std::move(stages)),
      fewest_bytes_(fewest_bytes),
      most_bytes_(most_bytes),
      sent_bits_(stages_.empty() ? 8 * most_bytes : stages_.back()->sent_bits()) {
  for (const auto& stage : stages_) {
    if (stage->decides()) wants_soft_ = stage->uses_reliability();
    detects_failure_ |= stage->detects_failure();
  }
}

void FramePipeline::encode(const uint8_t* payload, size_t bytes, unsigned counter,
                           BitString& body) const {
  body.assign(payload, 0, 8 * bytes);
  for (const auto& stage : stages_) stage->encode(body, counter);
}

Frame FramePipeline::decode(Word& word) const {
  Frame frame;
  for (auto stage = stages_.rbegin(); stage != stages_.rend(); ++stage) {
    (*stage)->decode(word, frame);
  }
  word.harden();
  frame.data.assign(word.bits.data(), word.bits.data() + word.bits.bytes());
  return frame;
}

}  // namespace fec_study
