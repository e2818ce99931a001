// Decides when a block stops waiting for a full vector batch.
#pragma once

#include <algorithm>
#include <chrono>
#include <optional>

namespace fec_study {

class BatchTimer {
 public:
  explicit BatchTimer(double longest_wait_seconds) : longest_wait_(longest_wait_seconds) {}

  // How often the scheduler should look at a block that has no input.
  unsigned poll_milliseconds() const { return std::clamp(250 * longest_wait_.count(), 1.0, 100.0); }

  void note_input() {
    last_input_ = Clock::now();
    if (!waiting_since_) waiting_since_ = last_input_;
  }
  // For input whose duration is known. A live source that gives so much at once will pause as long.
  void note_input(double seconds) {
    note_input();
    const auto start = std::max(played_out_.value_or(*last_input_), *last_input_);
    const auto ahead = std::min<Seconds>(start - *last_input_ + Seconds(seconds), kLongestPause);
    played_out_ = *last_input_ + std::chrono::duration_cast<Clock::duration>(ahead);
  }
  void note_delivered() { waiting_since_.reset(); }
  void note_idled() { last_input_.reset(); }
  // Whether the oldest input not yet worked on, or the newest input of all, is that long ago.
  bool is_due() const { return has_passed(waiting_since_, longest_wait_); }
  bool is_idle() const { return has_passed(last_input_, longest_wait_); }
  // Whether the input has paused for so long that its burst must have ended.
  bool is_overdue() const {
    return is_idle() &&
           (has_passed(last_input_, kLongestPause) || has_passed(played_out_, kJitter));
  }

 private:
  using Clock = std::chrono::steady_clock;
  using Seconds = std::chrono::duration<double>;
  static constexpr Seconds kLongestPause{1}, kJitter{0.1};

  static bool has_passed(const std::optional<Clock::time_point>& since, Seconds time) {
    return since && Clock::now() - *since >= time;
  }

  Seconds longest_wait_;
  std::optional<Clock::time_point> waiting_since_, last_input_, played_out_;
};

}  // namespace fec_study
