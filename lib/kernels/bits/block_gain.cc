#include "kernels/bits/block_gain.h"

#include <algorithm>

#include "kernels/bits/soft.h"
#include "kernels/math/elementary.h"
#include "kernels/simd/aligned.h"

#ifndef FEC_STUDY_BLOCK_GAIN_SCALAR
#define FEC_STUDY_BLOCK_GAIN_SCALAR
namespace fec_study {
namespace {

constexpr int kLogShift = 19;  // a float's bits, shifted, are its logarithm in 1/16 octaves
constexpr int32_t kWidestSpread = 6 * 16;

namespace scalar {

// The groups are those of measure_level. One with an erasure has no spread.
void measure_each(const float* soft, size_t blocks, size_t count, BlockLevel* levels) {
  const size_t groups = count / 4;
  for (size_t block = 0; block < blocks; ++block, soft += count) {
    int32_t spread = 0;
    for (size_t i = 0; i < groups; ++i) {
      int32_t smallest = INT32_MAX, largest = 0;
      for (size_t j = 0; j < 4; ++j) {
        const int32_t size = (same_bits<int32_t>(soft[i + j * groups]) & INT32_MAX) >> kLogShift;
        smallest = std::min(smallest, size);
        largest = std::max(largest, size);
      }
      spread += smallest ? std::min(largest - smallest, kWidestSpread) : 0;
    }
    levels[block] = {measure_level(soft, count), spread / (16.0f * std::max<size_t>(groups, 1))};
  }
}

}  // namespace scalar
}  // namespace
}  // namespace fec_study
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/bits/block_gain.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/simd/ops-inl.h"

#if FEC_STUDY_VECTOR_TARGET
HWY_BEFORE_NAMESPACE();
namespace fec_study::HWY_NAMESPACE {
namespace {

// The usual block has no odd values, and then its level comes with the same sum as its spread.
void measure_each(const float* soft, size_t blocks, size_t count, BlockLevel* levels) {
  if (count != kGainBlock) return scalar::measure_each(soft, blocks, count, levels);
  constexpr hn::ScalableTag<float> f32;
  constexpr hn::ScalableTag<int32_t> i32;
  constexpr size_t kGroups = kGainBlock / 4;
  constexpr int kSumBits = 18;  // of the groups' logarithms
  constexpr int32_t kBelow = 56, kAbove = kWidestSpread - kBelow, kInfinite = 255 * 16;
  for (size_t block = 0; block < blocks; ++block, soft += kGainBlock) {
    auto sums = hn::Zero(i32), highest = sums, lowest = hn::Set(i32, INT32_MAX);
#pragma GCC unroll 4
    for (size_t i = 0; i < kGroups; i += kLanes / 4) {
      const auto size = [&](size_t j) HWY_ATTR {
        return hn::BitCast(i32, hn::Abs(hn::LoadU(f32, soft + i + j * kGroups)));
      };
      const auto a = size(0), b = size(1), c = size(2), d = size(3);
      const auto largest = hn::ShiftRight<kLogShift>(hn::Max(hn::Max(a, b), hn::Max(c, d)));
      const auto smallest = hn::ShiftRight<kLogShift>(hn::Min(hn::Min(a, b), hn::Min(c, d)));
      const auto spread =
          hn::IfThenElseZero(hn::Gt(smallest, hn::Zero(i32)),
                             hn::Min(largest - smallest, hn::Set(i32, kWidestSpread)));
      sums += largest + hn::ShiftLeft<kSumBits>(spread);
      highest = hn::Max(highest, largest);
      lowest = hn::Min(lowest, largest);
    }
    const int32_t both = hn::GetLane(hn::SumOfLanes(i32, sums));
    const int32_t sum = both & ((1 << kSumBits) - 1), mean = sum / kGroups;
    const bool is_usual = mean > kBelow && mean + kAbove < kInfinite &&
                          hn::AllFalse(i32, hn::Or(hn::Gt(highest, hn::Set(i32, mean + kAbove)),
                                                   hn::Lt(lowest, hn::Set(i32, mean - kBelow))));
    levels[block] = {is_usual
                         ? same_bits<float>(sum * static_cast<int32_t>((1 << kLogShift) / kGroups))
                         : measure_level(soft, kGainBlock),
                     (both >> kSumBits) / (16.0f * kGroups)};
  }
}

}  // namespace
}  // namespace fec_study::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace fec_study {

void measure_blocks(const float* soft, size_t blocks, size_t count, BlockLevel* levels) {
  static constexpr auto builds = FEC_STUDY_BUILDS(measure_each);
  builds.active()(soft, blocks, count, levels);
}

void Fading::add(const BlockLevel* blocks, size_t count, double kept) {
  // Gaussian noise alone spreads over 2.85 octaves, and less with a signal. Rayleigh fading spreads
  // over 3.5 or more. Half a block of such noise is assumed, so that a short frame is not
  // misjudged.
  constexpr double kNoise = 2.85, kCalm = 3.05, kFaded = 3.45, kAssumed = 0.5;
  weight_ *= kept, levels_ *= kept, spreads_ *= kept;
  for (const BlockLevel* block = blocks; block != blocks + count; ++block) {
    if (block->level == 0) continue;
    weight_ += 1;
    levels_ += same_bits<int32_t>(block->level);
    spreads_ += block->spread;
  }
  const double weight = weight_ + kAssumed, excess = spreads_ + kAssumed * kNoise - kCalm * weight;
  share_ = excess > 0 ? std::min(excess / (weight * (kFaded - kCalm)), 1.0) : 0;
}

float Fading::gain(const BlockLevel& block) const {
  if (share_ == 0 || block.level == 0) return gain_for(block.level, kSoftLevel);
  constexpr double kFarthest = 1.5 * (1 << 23);  // octaves, in a float's bits
  constexpr float kFadedLevel = 64;
  const int32_t own = same_bits<int32_t>(block.level);
  const int32_t drawn = share_ * std::clamp(levels_ / weight_ - own, -kFarthest, kFarthest);
  return gain_for(same_bits<float>(own + drawn), kSoftLevel + share_ * (kFadedLevel - kSoftLevel));
}

int Fading::clip() const {
  return std::min<int>(kSoftClip * (1 + 2 * share_), kWidestClip);
}

void quantise_frame(const float* soft, size_t count, int8_t* quantised) {
  constexpr size_t kPiece = 16;  // blocks, which stay in the first cache between the two passes
  const size_t size = std::min(count, kGainBlock), blocks = size ? count / size : 0;
  Fading fading;
  // A decoder that halves the raised values takes twice the range.
  const auto limit = [&] { return fading.clip() == kWidestClip ? 2 * kWidestClip : fading.clip(); };
  for (size_t first = 0; first < blocks; first += kPiece) {
    BlockLevel levels[kPiece];
    const size_t here = std::min(kPiece, blocks - first);
    measure_blocks(soft + first * size, here, size, levels);
    fading.add(levels, here, 0.25);
    for (size_t i = 0; i < here; ++i) {
      const size_t at = (first + i) * size;
      quantise(soft + at, size, fading.gain(levels[i]), limit(), quantised + at);
    }
  }
  // A short last block borrows its neighbour's values to find its level.
  const size_t at = blocks * size;
  if (at == count) return;
  BlockLevel last;
  measure_blocks(soft + count - size, 1, size, &last);
  quantise(soft + at, count - at, fading.gain(last), limit(), quantised + at);
}

}  // namespace fec_study
#endif
