#include "link/receiver.h"

#include <algorithm>

namespace fec_study {
namespace {

// Room for the framer to look past the end, as well as for the stream code.
size_t margin_for(const FrameFinder& finder) {
  return finder.reach() + kMaxOutputs * SoftPattern::kLongest;
}

}  // namespace

Receiver::Receiver(const LinkParts& link, const ReceiverOptions& options)
    : fresh_finder_(link, options), finder_(fresh_finder_), history_(margin_for(finder_)) {}

void Receiver::run(int64_t horizon, bool measures, std::vector<Frame>& frames) {
  const size_t first = frames.size();
  horizon_ = horizon;
  finder_.run({history_, horizon_}, false, frames);
  locked_ = finder_.locked();
  if (measures) {
    finder_.measure({history_, horizon_});
    quality_ = finder_.quality();
    measured_at_ = horizon_;
  }
  const auto was_given = [&](const Frame& frame) {
    return std::binary_search(given_early_.begin(), given_early_.end(), frame.position);
  };
  frames.erase(std::remove_if(frames.begin() + first, frames.end(), was_given), frames.end());
  const int64_t oldest = finder_.forget();
  given_early_.erase(given_early_.begin(),
                     std::lower_bound(given_early_.begin(), given_early_.end(), oldest));
  history_.forget_before(oldest);
}

void Receiver::push(const float* soft, size_t count, std::vector<Frame>& frames) {
  constexpr size_t kPiece = 8192;
  constexpr int64_t kSymbolsBetweenMeasures = 1 << 18;
  const int64_t batch = finder_.batch_symbols();
  for (size_t done = 0; done < count; done += kPiece) {
    history_.push(soft + done, std::min(kPiece, count - done));
    while (history_.end() >= horizon_ + batch) {
      run(horizon_ + batch, !quality_.ebn0_db || horizon_ >= measured_at_ + kSymbolsBetweenMeasures,
          frames);
    }
  }
}

void Receiver::hurry(std::vector<Frame>& frames) {
  run(history_.end(), true, frames);
  SoftHistory history = history_;
  history.close();
  FrameFinder finder = finder_;
  std::vector<Frame> early;
  finder.run({history, history.end()}, true, early);
  for (Frame& frame : early) {
    if (!given_early_.empty() && frame.position <= given_early_.back()) continue;
    given_early_.push_back(frame.position);
    frames.push_back(std::move(frame));
  }
  if (early.empty()) return;
  finder.measure({history, history.end()});
  quality_ = finder.quality();
  locked_ = true;
}

void Receiver::flush(std::vector<Frame>& frames) {
  history_.close();
  run(history_.end(), true, frames);
  reset();
}

void Receiver::reset() {
  finder_ = fresh_finder_;
  history_ = SoftHistory(margin_for(finder_));
  horizon_ = measured_at_ = 0;
  given_early_.clear();
}

}  // namespace fec_study
