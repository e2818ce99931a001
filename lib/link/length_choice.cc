#include "link/length_choice.h"

namespace fec_study {

bool LengthChoice::could_prefer(const Body& body) const {
  return !is_proven() || (body.size <= best_->body.size && best_->frame.corrected > 0);
}

void LengthChoice::offer(Reading reading, size_t capacity, bool is_zero) {
  if (best_ && !reading.frame.ok) return;
  if (best_ && best_->frame.ok) {
    const int more_corrections = reading.frame.corrected - best_->frame.corrected;
    const int more_bytes = capacity - best_capacity_;
    if (is_zero && 2 * more_corrections > more_bytes) return;
    if (is_proven()) {
      if (more_corrections >= 0) return;
      spared_ -= more_corrections;
    }
  }
  best_ = std::move(reading);
  best_capacity_ = capacity;
  best_is_zero_ = is_zero;
}

bool LengthChoice::may_be_cut_short(const Body& last) const {
  const bool could_be_longer = last.penalty == 0 && best_->body.size < last.size;
  return best_is_zero_ && best_->frame.corrected > 0 && could_be_longer;
}

Reading LengthChoice::take(const Body& last) {
  // One word in 256 does end with a zero, so a single byte does not settle which length is right.
  if (spared_ == 1 || may_be_cut_short(last)) best_->frame.ok = false;
  return std::move(*best_);
}

}  // namespace fec_study
