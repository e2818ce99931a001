#include "link/receiver.h"

#include <algorithm>

namespace fec_study {

Receiver::Receiver(const LinkParts& link)
    : fresh_finder_(link),
      scramblers_(link.after_code),
      finder_(fresh_finder_),
      history_(finder_.reach()) {}

void Receiver::run(int64_t horizon, std::vector<Frame>& frames) {
  const size_t first = frames.size();
  horizon_ = horizon;
  finder_.run({history_, horizon_}, false, frames);
  const auto was_given = [&](const Frame& frame) {
    return std::binary_search(given_early_.begin(), given_early_.end(), frame.position);
  };
  frames.erase(std::remove_if(frames.begin() + first, frames.end(), was_given), frames.end());
  const int64_t oldest = finder_.oldest_needed();
  given_early_.erase(given_early_.begin(),
                     std::lower_bound(given_early_.begin(), given_early_.end(), oldest));
  history_.forget_before(oldest);
}

void Receiver::push(const float* soft, size_t count, std::vector<Frame>& frames) {
  constexpr size_t kPiece = 8192;
  const int64_t batch = finder_.batch_symbols();
  for (size_t done = 0; done < count; done += kPiece) {
    const size_t piece = std::min(kPiece, count - done);
    const float* values = soft + done;
    if (!scramblers_.empty()) {
      descrambled_.assign(values, values + piece);
      for (auto scrambler = scramblers_.rbegin(); scrambler != scramblers_.rend(); ++scrambler) {
        scrambler->descramble(descrambled_.data(), piece);
      }
      values = descrambled_.data();
    }
    history_.push(values, piece);
    while (history_.end() >= horizon_ + batch) run(horizon_ + batch, frames);
  }
}

void Receiver::hurry(std::vector<Frame>& frames) {
  run(history_.end(), frames);
  SoftHistory history = history_;
  history.close();
  std::vector<Frame> early;
  FrameFinder(finder_).run({history, history.end()}, true, early);
  for (Frame& frame : early) {
    if (!given_early_.empty() && frame.position <= given_early_.back()) continue;
    given_early_.push_back(frame.position);
    frames.push_back(std::move(frame));
  }
}

void Receiver::flush(std::vector<Frame>& frames) {
  history_.close();
  run(history_.end(), frames);
  reset();
}

void Receiver::reset() {
  finder_ = fresh_finder_;
  history_ = SoftHistory(finder_.reach());
  horizon_ = 0;
  given_early_.clear();
  for (Scrambler& scrambler : scramblers_) scrambler.reset();
}

}  // namespace fec_study
