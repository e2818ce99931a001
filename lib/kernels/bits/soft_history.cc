#include "kernels/bits/soft_history.h"

#include <algorithm>

#include "kernels/bits/soft.h"
#include "kernels/simd/aligned.h"

namespace fec_study {

float quantise_block(const float* soft, size_t count, const float* level_from, size_t level_count,
                     int8_t* quantised) {
  // Puts a BPSK amplitude at 9 to 20 steps: fine enough, and small enough for 8-bit path metrics.
  constexpr float kLevel = 20;
  const float level = measure_level(level_from, level_count);
  const float gain = gain_for(level, kLevel);
  quantise(soft, count, gain, 127, quantised);
  return 1 / gain;
}

SoftHistory::SoftHistory(size_t margin)
    : margin_(round_up(margin + 1, kGainBlock)),
      first_(-static_cast<int64_t>(margin_)),
      values_(margin_ + kMaxLanes),
      steps_(margin_ / kGainBlock) {}

void SoftHistory::add_block(const float* soft, size_t count) {
  int8_t* block = values_.data() + (end_ - first_);
  steps_.push_back(quantise_block(soft, count, soft, count, block));
  end_ += count;
}

void SoftHistory::push(const float* soft, size_t count) {
  scratch(values_, end_ - first_ + partial_.size() + count);
  if (!partial_.empty()) {
    const size_t taken = std::min(count, kGainBlock - partial_.size());
    partial_.insert(partial_.end(), soft, soft + taken);
    if (partial_.size() < kGainBlock) return;
    add_block(partial_.data(), kGainBlock);
    soft += taken;
    count -= taken;
  }
  for (; count >= kGainBlock; soft += kGainBlock, count -= kGainBlock) add_block(soft, kGainBlock);
  partial_.assign(soft, soft + count);
}

void SoftHistory::close() {
  if (!partial_.empty()) add_block(partial_.data(), partial_.size());
  partial_.clear();
  values_.resize(end_ - first_);
  values_.resize(values_.size() + margin_ + kMaxLanes, 0);
  closed_ = true;
}

void SoftHistory::forget_before(int64_t position) {
  const int64_t blocks = (std::min(position, end_) - first_) / static_cast<int64_t>(kGainBlock);
  const int64_t dead = blocks * kGainBlock;
  // Waiting until half is dead keeps the cost of moving the rest constant per symbol.
  if (closed_ || blocks <= 0 || 2 * dead < end_ - first_) return;
  std::copy(at(first_ + dead), at(end_), values_.begin());
  steps_.erase(steps_.begin(), steps_.begin() + blocks);
  first_ += dead;
}

float SoftHistory::step_at(int64_t position) const {
  return position < end_ ? steps_[(position - first_) / kGainBlock] : 0;
}

void SoftHistory::restore(const int8_t* __restrict values, int64_t position, size_t count,
                          float* __restrict soft) const {
  for (size_t done = 0; done < count;) {
    const size_t end = std::min(count, done + kGainBlock - (position + done - first_) % kGainBlock);
    const float step = step_at(position + done);
    for (; done < end; ++done) soft[done] = values[done] * step;
  }
}

size_t SoftHistory::count_erasures(int64_t position, size_t count) const {
  const size_t known = std::clamp<int64_t>(end_ - position, 0, count);
  return count - known + (known ? std::count(at(position), at(position) + known, 0) : 0);
}

}  // namespace fec_study
