// Decides when a block stops waiting for a full vector batch.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <chrono>
#include <optional>

namespace fec_study {

class BatchTimer {
 public:
  // How often the scheduler should look at a block that has no input.
  static constexpr unsigned kPollMilliseconds = 10;

  void note_input() {
    if (!waiting_since_) waiting_since_ = Clock::now();
  }
  void note_hurried() { waiting_since_.reset(); }
  bool is_due() const { return waiting_since_ && Clock::now() - *waiting_since_ >= kLongestWait; }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kLongestWait{20};

  std::optional<Clock::time_point> waiting_since_;
};

// Whether the block's input has ended, with no more than `left` items unconsumed.
inline bool input_has_ended(const gr::block& block, int left) {
  const gr::buffer_reader_sptr reader = block.detail()->input(0);
  gr::thread::scoped_lock guard(*reader->mutex());
  return reader->done() && reader->items_available() <= left;
}

}  // namespace fec_study
