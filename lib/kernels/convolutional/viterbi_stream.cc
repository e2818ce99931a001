#include "kernels/convolutional/viterbi_stream.h"

#include <algorithm>

namespace fec_study {

ViterbiStream::ViterbiStream(std::shared_ptr<ViterbiEngine> engine, int64_t origin,
                             uint8_t start_penalty)
    : engine_(std::move(engine)), origin_(origin), start_penalty_(start_penalty) {}

size_t ViterbiStream::reach() const {
  const Puncturing& puncturing = engine_->code().puncturing();
  return puncturing.sent(engine_->grid().length() + puncturing.period());
}

size_t ViterbiStream::batch_symbols() const {
  return engine_->code().puncturing().sent(engine_->lanes() * engine_->grid().stride);
}

int64_t ViterbiStream::position_of(int64_t bit) const {
  return origin_ + static_cast<int64_t>(engine_->code().puncturing().sent(bit));
}

int64_t ViterbiStream::bits_before(int64_t position) const {
  return position < origin_ ? 0 : engine_->code().puncturing().steps_within(position - origin_);
}

int64_t ViterbiStream::first_bit_from(int64_t position) const {
  return position <= origin_ ? 0 : bits_before(position - 1) + 1;
}

int64_t ViterbiStream::window_of(int64_t bit) const {
  const WindowGrid& grid = engine_->grid();
  return std::max<int64_t>(bit - grid.lead, 0) / grid.stride;
}

int64_t ViterbiStream::first_bit_of(int64_t window) const {
  return window == 0 ? 0 : window * engine_->grid().stride + engine_->grid().lead;
}

int64_t ViterbiStream::settled_bits(int64_t horizon) const {
  return first_bit_of(window_of(bits_before(horizon) - engine_->grid().depth));
}

void ViterbiStream::decode_through(const SoftHistory& history, int64_t horizon,
                                   int64_t last_window) {
  // Reading ahead by as much as has been read in a row fills the lanes for a steady reader, and at
  // most doubles the work for one that stops.
  const int64_t ready = history.closed() ? window_of(bits_before(history.end()) - 1) + 1
                                         : window_of(settled_bits(horizon));
  const int64_t ahead = std::min<int64_t>(end_window_ - run_start_, engine_->lanes());
  const int64_t end = std::max(last_window + 1, std::min(ready, end_window_ + ahead));

  const WindowGrid& grid = engine_->grid();
  const int64_t base = first_bit_of(first_window_);
  decoded_.resize((first_bit_of(end) - base) / 8);
  windows_.clear();
  for (int64_t window = end_window_; window < end; ++window) {
    const int64_t start = window * grid.stride, from = first_bit_of(window);
    windows_.push_back({history.at(position_of(start)), grid.length(),
                        start % engine_->code().puncturing().period(),
                        static_cast<size_t>(from - start), grid.lead + grid.stride,
                        decoded_.data() + (from - base) / 8});
    if (window == 0) windows_.back().start_penalty = start_penalty_;
  }
  engine_->decode(windows_);
  end_window_ = end;
}

void ViterbiStream::read(const SoftHistory& history, int64_t horizon, int64_t from, size_t count,
                         BitString& bits) {
  if (count == 0) return;
  const int64_t first = window_of(from), last = window_of(from + count - 1);
  if (first < first_window_ || first > end_window_)
    first_window_ = end_window_ = run_start_ = first;
  if (last >= end_window_) decode_through(history, horizon, last);
  bits.append(decoded_.data(), from - first_bit_of(first_window_), count);
}

void ViterbiStream::forget_before(int64_t bit) {
  const int64_t keep = std::clamp(window_of(bit), first_window_, end_window_);
  const int64_t dead = (first_bit_of(keep) - first_bit_of(first_window_)) / 8;
  decoded_.erase(decoded_.begin(), decoded_.begin() + dead);
  first_window_ = keep;
}

}  // namespace fec_study
