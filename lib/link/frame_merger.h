// Makes one stream of the frames that several receivers find in the same signal. Each frame is
// given once, and a failed one only if no receiver has done better.
#pragma once

#include <deque>

#include "link/frame.h"

namespace fec_study {

class FrameMerger {
 public:
  static constexpr int kNoSource = -1;

  // Frames of one source are never taken for each other. Failed frames of a `likeliest` one are
  // preferred.
  void offer(Frame frame, int source, bool is_likeliest);
  // Gives the good frames in order, with the failed ones that lie before them or end before
  // `until`.
  void give(int64_t until, std::vector<Frame>& frames);
  void forget_before(int64_t position);
  // Of the last good frame given.
  int64_t good_until() const { return good_until_; }

 private:
  struct Offer {
    Frame frame;
    int source;
    bool is_likeliest;
  };

  static bool is_same(const Offer& a, const Offer& b);

  std::vector<Offer> waiting_;
  std::deque<Offer> given_;  // without their data
  int64_t good_until_ = 0;
};

}  // namespace fec_study
