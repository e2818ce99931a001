// Chooses among the readings of one candidate at several lengths, which come likeliest first.
//
// A passed check does not prove a length. A shortened Reed-Solomon word with zeros after it is a
// word too, so a frame passes at a length j bytes too long, with j corrections. And zeros are a
// word of every length.
#pragma once

#include "link/frame_place.h"

namespace fec_study {

class LengthChoice {
 public:
  // False if no reading of this body could be better than the one it has.
  bool could_prefer(const Body& body) const;
  // Whether a word of zeros in this body says anything.
  bool accepts_zeros(const Body& body) const { return body.penalty == 0 && !is_proven(); }
  void offer(Reading reading, size_t capacity, bool is_zero);

  // These two come after the offers, of which there must be one. `last` is the last body.
  // Whether the best is zeros with corrections, which may be the start of a longer, failed frame.
  bool may_be_cut_short(const Body& last) const;
  // The best reading. It has failed unless its length is beyond doubt.
  Reading take(const Body& last);

 private:
  bool is_proven() const { return best_ && best_->frame.ok && !best_is_zero_; }

  std::optional<Reading> best_;
  size_t best_capacity_ = 0;
  bool best_is_zero_ = false;
  int spared_ = 0;  // corrections, by taking a shorter body than one that passed too
};

}  // namespace fec_study
