// An FM receiver's audio is turned back into a signal of constant envelope. At the right scale each
// of the discriminator's clicks is then a whole cycle, and vanishes.
#include <algorithm>
#include <cmath>
#include <complex>
#include <numeric>

#include "modem/fsk/detectors.h"
#include "modem/vector_math.h"

namespace fec_study {
namespace {

// The scale is tried as if the signal had each of these indices.
constexpr std::array kIndices{0.42f, 0.55f, 0.72f, 0.95f, 1.3f, 1.8f, 2.5f, 3.5f, 5.0f};

// A scale that is settled takes a step, and is sought anew, once in so many windows.
constexpr unsigned kWindowsPerStep = 4, kWindowsPerSearch = 16;

// Below this quality, errors may be clicks.
constexpr float kTroubledEye = 5;
constexpr float kMinDroop = 0.008f, kMaxDroop = 0.5f;

// As experience.
constexpr float kClicksPerCell = 2;

struct Clicks {
  float count;
  float excess;  // of their size over a cycle
};

class Remodulator {
 public:
  Remodulator(const Values& audio, const LinearFit& linear) : phase_(audio.size()) {
    const size_t per_cell = audio.size() / kCells;
    float sum = 0;
    for (size_t cell = 0; cell < kCells; ++cell) {
      // No click is as high, and the sum must keep its precision.
      const float centre = linear.centre()[cell], limit = 400 * linear.swing()[cell];
      for (size_t i = cell * per_cell; i < (cell + 1) * per_cell; ++i) {
        const float step = std::clamp(audio[i] - centre, -limit, limit);
        phase_[i] = sum + step / 2;
        sum += step;
      }
    }
  }

  size_t per_symbol() const { return phase_.size() / kWindow; }
  // By a carrier that was found at this scale.
  void shift(const PerCell& carrier, float scale) {
    const int per_cell = phase_.size() / kCells;
    float sum = 0;
    for (size_t cell = 0; cell < kCells; ++cell) {
      const float step = carrier[cell] / scale;
      for (int i = 0; i < per_cell; ++i) phase_[cell * per_cell + i] -= sum + step * i;
      sum += step * per_cell;
    }
  }
  // A click is a whole cycle, so what the fit still sees of each is the error of the scale.
  Clicks measure_clicks(float scale, const SequenceFit& fit, const Values& soft) const {
    // The phase beyond what the decisions explain, without wrapping.
    Values surplus(kWindow);
    interpolate(phase_, fit.clock().instants, 0, per_symbol(), surplus.data());
    float explained = 0;
    for (size_t i = 0; i + 1 < kWindow; ++i) {
      surplus[i] = surplus[i] * scale / per_symbol() - explained;
      explained += fit.carrier()[i / kCell] +
                   fit.shape().index / 2 * ((soft[i] > 0) + (soft[i + 1] > 0) - 1);
    }
    // From three intervals to three others, with two between.
    const Values jumps = filtered(surplus, {-1 / 6.0f, -1 / 3.0f, -1 / 3.0f, -1 / 6.0f, 0, 1 / 6.0f,
                                            1 / 3.0f, 1 / 3.0f, 1 / 6.0f});
    const Samples residuals = fit.residuals(soft);
    const Values re = filtered(residuals.re, {1, 1, 1}), im = filtered(residuals.im, {1, 1, 1});
    const PerCell core = core_of(fit.clock().present);
    float cycles = 0, seen = 0;
    for (size_t i = kCell; i < kWindow - kCell; ++i) {
      if (!core[i / kCell] || std::fabs(jumps[i]) < 0.4f) continue;
      const auto change = std::complex(re[i + 2], im[i + 2]) * std::complex(re[i - 3], -im[i - 3]);
      const float wrapped = std::arg(change) / (2 * kPi), whole = jumps[i] - wrapped;
      if (std::fabs(std::fabs(whole) - 1) > 0.45f) continue;
      cycles += std::fabs(whole),
          seen += std::copysign(1.0f, whole) * std::sin(2 * kPi * wrapped) / (2 * kPi);
    }
    return {cycles / 4, cycles > 0 ? 1.5f * seen / cycles : 0};
  }

  SequenceFit fit(float scale, const FskShape& shape) const {
    Samples signal{Values(phase_.size()), Values(phase_.size())};
    vector_math().phasors(phase_.data(), scale / per_symbol(), phase_.size(), signal.re.data(),
                          signal.im.data());
    return {decimated(std::move(signal), per_symbol() / samples_for_index(shape.index)), shape};
  }

 private:
  Values phase_;
};

struct Trial {
  float scale;
  SequenceFit fit;
  float quality = 0;
};

float quality_of(const Trial& trial) {
  return trial.fit.quality(safe_reach(trial.fit.shape().index));
}

// Finds the scale that opens the eye most, on a clock that is given.
class ScaleSearch {
 public:
  ScaleSearch(const Remodulator& remodulator, float scale, const SequenceFit& fit)
      : remodulator_(remodulator), best_{scale, fit} {
    best_ = trial_at(scale);
    best_.quality = quality_of(best_);
  }

  const Trial& best() const { return best_; }

  // The eye tells the scale only roughly, so another must lead by more than chance.
  void try_indices(float deviation) {
    best_.fit.fit_index(safe_reach(best_.fit.shape().index));
    best_.quality = quality_of(best_);
    const float weak_symbols =
        kCell * sum_of(core_of(best_.fit.clock().present)) * std::exp(-best_.quality);
    best_.quality += 1.3f / std::sqrt(weak_symbols);
    for (float index : kIndices) {
      if (index > 1.5f && samples_for_index(index) > remodulator_.per_symbol()) break;
      Trial trial = trial_at(index / (2 * deviation));
      trial.fit.fit_index(safe_reach(index));
      trial.quality = quality_of(trial);
      if (trial.quality > best_.quality) best_ = std::move(trial);
    }
  }

  // Returns how many clicks it went by.
  float step(const Experience& experience) {
    const int reach = safe_reach(best_.fit.shape().index);
    if (experience.is_new()) best_.fit.fit_index(reach);
    const Values soft = best_.fit.detect(reach ? 3 : 0).soft;
    const auto [count, excess] = remodulator_.measure_clicks(best_.scale, best_.fit, soft);
    const float part = experience.trust(count / kClicksPerCell) * count / (count + 1.0f);
    best_ = trial_at(best_.scale / (1 + part * excess));
    return count;
  }

 private:
  Trial trial_at(float scale) const {
    const FskShape& shape = best_.fit.shape();
    Trial trial{scale, remodulator_.fit(scale, {shape.index * scale / best_.scale, shape.blur})};
    trial.fit.use_clock(best_.fit.clock());
    return trial;
  }

  const Remodulator& remodulator_;
  Trial best_;
};

// Undoes a de-emphasis with this time constant.
Values emphasised(const Values& audio, float time_constant) {
  const float slope = time_constant * audio.size() / kWindow / 2;
  return time_constant > 0 ? filtered(audio, {-slope, 1, slope}) : audio;
}

// Undoes a coupling capacitor, which loses this part of a steady level in each symbol.
void restore_baseline(float droop, Values& audio) {
  const float mean = std::accumulate(audio.begin(), audio.end(), 0.0) / audio.size();
  const float gain = droop * kWindow / audio.size();
  float sum = 0;
  for (float& value : audio) {
    if (value == 0) continue;  // a squelch
    sum += value - mean;
    value += gain * sum;
  }
}

// Scrambled symbols hardly resemble the next, unless the audio is low-passed.
bool sounds_muffled(const Values& audio) {
  const size_t per_symbol = audio.size() / kWindow, per_cell = audio.size() / kCells;
  const auto dot = vector_math().dot;
  const Values ones(per_cell, 1);
  Values likenesses;
  for (size_t at = 0; at + 2 * per_cell <= audio.size(); at += per_cell) {
    const float* own = &audio[at];
    const float sum = dot(own, ones.data(), per_cell), steady = sum * sum / per_cell;
    const float power = dot(own, own, per_cell) - steady;
    if (power > 0) likenesses.push_back((dot(own, own + per_symbol, per_cell) - steady) / power);
  }
  return quantile(likenesses, 0.75f) > 0.4f;
}

// The linear fit behind the emphasis that opens its eye most.
LinearFit fit_emphasis(const Values& audio, FskMemory& memory) {
  LinearFit best(emphasised(audio, memory.emphasis), memory.linear_clock);
  const bool is_due = !memory.of_scale.is_settled() || memory.windows % kWindowsPerSearch == 0;
  if (!is_due || (memory.emphasis == 0 && !sounds_muffled(audio))) return best;
  const auto offer = [&](float emphasis) {
    LinearFit fit(emphasised(audio, emphasis), memory.linear_clock);
    const bool is_better = fit.quality() > best.quality() + 0.05f && fit.clock().evidence > 10 &&
                           fit.clock().evidence > 0.8f * best.clock().evidence;
    if (is_better) best = std::move(fit), memory.emphasis = emphasis;
  };
  offer(3);
  if (best.clock().evidence == 0) return best;
  for (float emphasis : {0.0f, 0.35f, 0.7f, 1.4f, 7.0f}) offer(emphasis);
  for (float factor : {1.2f, 1 / 1.2f}) {
    if (memory.emphasis > 0) offer(memory.emphasis * factor);
  }
  return best;
}

}  // namespace

Detections detect_fsk_in_audio(Values audio, FskMemory& memory) {
  const float restored = memory.droop > kMinDroop ? memory.droop : 0;
  if (restored > 0) restore_baseline(restored, audio);
  const LinearFit linear = fit_emphasis(audio, memory);
  if (linear.clock().evidence > 10) {
    const float trust = memory.of_droop.trust(sum_of(linear.clock().present));
    memory.droop =
        std::min(memory.droop + trust * (restored + linear.droop() - memory.droop), kMaxDroop);
    memory.of_droop.add(sum_of(linear.clock().present));
  }
  Detections found{{}, conclude(linear, memory)};
  const float deviation = linear.deviation();
  if (!(deviation > 1e-12f)) return {coast(memory.sequence_clock), found.linear};

  // Another transmitter, or an AGC.
  if (linear.clock().evidence > 10 && std::fabs(std::log(deviation / memory.deviation)) > 0.4f) {
    if (memory.scale > 0) memory.of_shape = Experience();
    memory.scale = 0, memory.of_scale = Experience();
  }
  if (memory.of_shape.is_new()) memory.shape = {};
  Remodulator remodulator(emphasised(audio, memory.emphasis), linear);
  const float scale = memory.scale > 0 ? memory.scale : memory.shape.index / (2 * deviation);
  Trial trial{scale, remodulator.fit(scale, memory.shape)};
  trial.fit.find_clock(memory.sequence_clock, safe_reach(memory.shape.index));
  if (linear.clock().evidence > trial.fit.clock().evidence) {
    ClockFit clock = linear.clock();
    clock.line = trial.fit.clock().line;
    trial.fit.use_clock(clock);
  }
  const PerCell present = trial.fit.clock().present;
  if (sum_of(present) == 0) return {conclude(trial.fit, memory), found.linear};

  const bool is_new = memory.scale == 0;
  if (!memory.of_scale.is_settled() || memory.windows % kWindowsPerStep == 0) {
    trial.fit.fit_carrier(safe_reach(memory.shape.index), kCarrierCells);
    remodulator.shift(trial.fit.carrier(), scale);
    ScaleSearch search(remodulator, scale, trial.fit);
    if (is_new || memory.windows % kWindowsPerSearch == 0 ||
        (!memory.of_scale.is_settled() && search.best().quality < kTroubledEye &&
         memory.windows % 2))
      search.try_indices(deviation);
    if (search.best().scale != scale) memory.of_shape = memory.of_scale = Experience();
    if (memory.of_scale.is_new()) memory.deviation = deviation;
    float clicks = search.step(memory.of_scale);
    for (int round = 0; memory.of_scale.is_new() && clicks > 0 && round < 3; ++round)
      clicks = search.step(memory.of_scale);
    trial = search.best();
    memory.of_scale.add(clicks / kClicksPerCell);
  }
  refine(trial.fit, memory);
  memory.scale = trial.scale;
  found.sequence = conclude(trial.fit, memory);
  return found;
}

}  // namespace fec_study
