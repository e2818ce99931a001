#include "modem/fsk/detectors.h"

#include <cmath>

#include "modem/fsk/sequence_metrics.h"
#include "modem/vector_math.h"

namespace fec_study {
namespace {

// A shape that is settled is looked at once in so many windows.
constexpr unsigned kWindowsPerShape = 4;
// In more noise than this, a blurred pulse seems to fit better than the true one.
constexpr float kEyeForBlur = 4.2f;
// With less evidence for each cell, longer runs give a clock that is worth their cost.
constexpr float kStrongClock = 2.5f;

// Neighbouring intervals share the signal and not the noise.
PerCell esn0_of(const Samples& residuals) {
  const auto dot = vector_math().dot;
  PerCell ratios{};
  for (size_t cell = 0; cell + 1 < kCells; ++cell) {
    const float *re = &residuals.re[cell * kCell], *im = &residuals.im[cell * kCell];
    const auto product = [&](int a, int b) {
      return dot(re + a, re + b, kCell) + dot(im + a, im + b, kCell);
    };
    const float signal = product(0, 1), power = (product(0, 0) + product(1, 1)) / 2;
    if (signal > 0) ratios[cell] = signal / std::max(power - signal, 1e-5f * power);
  }
  return ratios;
}

void follow_carrier(SequenceFit& fit, int reach) {
  for (int step = 0; step < 2 && !fit.fit_carrier(reach, kCarrierCells); ++step) {
  }
}

}  // namespace

int safe_reach(float index) {
  return index < 1.3f ? 2 : 0;
}

void refine(SequenceFit& fit, const FskMemory& memory) {
  const bool is_new = memory.of_shape.is_new();
  const int first = safe_reach(fit.shape().index);
  for (int reach = is_new ? first / 2 : first; reach <= 2; ++reach) {
    follow_carrier(fit, reach);
    for (int step = 0; is_new && step < (reach ? 1 : 3); ++step) fit.fit_index(reach);
  }
  const ClockFit& clock = fit.clock();
  const bool is_weak = clock.evidence < kStrongClock * sum_of(clock.present);
  if (is_new || is_weak) {
    SequenceFit again = fit;
    again.find_clock(memory.sequence_clock, first == 0 && !is_weak ? 0 : is_weak ? 3 : 2);
    if (again.clock().evidence > 0.8f * clock.evidence) fit = std::move(again);
    if (is_weak) follow_carrier(fit, 2);
  }
  if (!memory.of_shape.is_settled() || memory.windows % kWindowsPerShape == 0) {
    const float trust = memory.of_shape.trust(sum_of(clock.present));
    fit.fit_index(3, trust);
    if (fit.quality(2) > kEyeForBlur) fit.fit_blur(3, trust);
  }
}

Detection coast(SymbolClock& clock) {
  const ClockFit fit = clock.coasting();
  clock.advance(fit);
  return {fit.instants, {}};
}

// Long runs are best, unless the phase does not hold for so long.
Detection conclude(const SequenceFit& fit, FskMemory& memory) {
  memory.sequence_clock.advance(fit.clock());
  if (!fit.clock().may_have_symbols) return {fit.clock().instants, {}};
  if (sum_of(fit.clock().present) == 0) return fit.detect(safe_reach(fit.shape().index));
  memory.shape = fit.shape();
  memory.of_shape.add(sum_of(fit.clock().present));
  ++memory.windows;

  Detection best = fit.detect(2);

  const auto offer = [&](int reach) {
    Detection found = fit.detect(reach);
    const bool is_better = found.quality > best.quality;
    if (is_better) best = std::move(found);
    return is_better;
  };
  if (best.quality < kCleanEye && !offer(kMaxReach) && !offer(3)) offer(1);
  if (best.quality < kCleanEye && safe_reach(fit.shape().index) == 0) offer(0);
  best.esn0 = esn0_of(fit.residuals(best.soft));
  return best;
}

Detection conclude(const LinearFit& fit, FskMemory& memory) {
  memory.linear_clock.advance(fit.clock());
  return fit.clock().may_have_symbols ? fit.detect() : Detection{fit.clock().instants, {}};
}

Detections conclude_both(const SequenceFit& fit, FskMemory& memory) {
  const Detection found = conclude(fit, memory);
  if (found.soft.empty()) return {found, coast(memory.linear_clock)};
  const Samples& samples = fit.samples();
  const Samples channel =
      low_passed(samples, (fit.shape().index / 2 + 0.45) * kWindow / samples.size());
  return {found, conclude(LinearFit(discriminated(channel), memory.linear_clock), memory)};
}

}  // namespace fec_study
