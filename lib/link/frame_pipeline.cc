#include "link/frame_pipeline.h"

namespace fec_study {

FramePipeline::FramePipeline(std::vector<std::shared_ptr<FrameStage>> stages)
    : stages_(std::move(stages)) {
  for (size_t i = 0; i < stages_.size(); ++i) {
    if (stages_[i]->decides()) wants_soft_ = stages_[i]->uses_reliability();
    if (stages_[i]->detects_failure()) checked_level_ = i + 1;
  }
  // The outermost code that checks overrules the stages inside it.
  for (const auto& stage : stages_) {
    proves_length_ |= detects_failure() && stage->checks_length();
    if (stage->decides() && stage->detects_failure()) break;
  }
}

size_t FramePipeline::bits_at(size_t level, size_t capacity) const {
  size_t bits = 8 * capacity;
  for (size_t i = 0; i < level; ++i) bits = stages_[i]->sent_bits(bits);
  return bits;
}

// That of the outermost code that checks, since it has the last word. A link that has only a CRC
// has nothing better to go by, so it is not held to this.
double FramePipeline::false_pass_chance(size_t capacity, int corrected) const {
  for (size_t i = 0; i < stages_.size(); ++i) {
    if (stages_[i]->decides() && stages_[i]->detects_failure()) {
      return stages_[i]->false_pass_chance(bits_at(i, capacity), corrected);
    }
  }
  return 0;
}

void FramePipeline::encode(BitString& word, size_t capacity, unsigned sequence, size_t from,
                           size_t to) const {
  for (size_t i = from; i < to; ++i) stages_[i]->encode(word, bits_at(i, capacity), sequence);
}

void FramePipeline::decode(Word& word, size_t capacity, Frame& frame, size_t from,
                           size_t to) const {
  for (size_t i = from; i-- > to;) stages_[i]->decode(word, bits_at(i, capacity), frame);
}

void FramePipeline::rebuild(const Frame& frame, size_t capacity, size_t level,
                            BitString& word) const {
  word.assign(frame.data.data(), 0, 8 * frame.data.size());
  encode(word, capacity, frame.sequence, 0, level);
}

void FramePipeline::finish(Word& word, size_t capacity, Frame& frame, size_t level) const {
  decode(word, capacity, frame, level, 0);
  word.harden();
  frame.data.assign(word.bits.data(), word.bits.data() + word.bits.bytes());
}

}  // namespace fec_study
