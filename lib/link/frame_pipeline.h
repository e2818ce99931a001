// The frame stages of a link.
//
// Level i is the frame as it enters stage i on the way down: level 0 is the payload, and the last
// level the body that the framer gets. A frame's `capacity` is its most bytes of payload, which
// fixes its size at every level; only under a packet header is the payload ever shorter.
#pragma once

#include "link/frame_stage.h"

namespace fec_study {

class FramePipeline {
 public:
  // `stages` are in transmit order.
  explicit FramePipeline(std::vector<std::shared_ptr<FrameStage>> stages);

  size_t body_level() const { return stages_.size(); }
  // The level just after the last stage that checks; 0 if none does.
  size_t checked_level() const { return checked_level_; }
  bool detects_failure() const { return checked_level_ > 0; }
  // Whether a frame that is read at a wrong length fails, so that lengths can be tried.
  bool proves_length() const { return proves_length_; }
  // Whether the first decoder on the way up is better off with soft values.
  bool wants_soft() const { return wants_soft_; }

  size_t bits_at(size_t level, size_t capacity) const;
  double false_pass_chance(size_t capacity, int corrected) const;

  // Each takes the word from one level to another.
  void encode(BitString& word, size_t capacity, unsigned sequence, size_t from, size_t to) const;
  void decode(Word& word, size_t capacity, Frame& frame, size_t from, size_t to) const;

  // A decoded frame, encoded again up to `level`.
  void rebuild(const Frame& frame, size_t capacity, size_t level, BitString& word) const;
  // Decodes from `level` to the payload, which becomes the frame's data.
  void finish(Word& word, size_t capacity, Frame& frame, size_t level) const;

 private:
  std::vector<std::shared_ptr<FrameStage>> stages_;
  size_t checked_level_ = 0;
  bool wants_soft_ = false, proves_length_ = false;
};

}  // namespace fec_study
