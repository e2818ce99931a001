#include "modem/fsk/sequence_fit.h"

#include <algorithm>
#include <cmath>

#include "modem/fsk/sequence_metrics.h"
#include "modem/vector_math.h"

namespace fec_study {
namespace {

using Complex = std::complex<float>;

constexpr size_t kRowMargin = 2 * kMetricBlock, kRow = kWindow + 2 * kRowMargin + kMetricBlock;
// For each reach: the change of carrier that lowers the metric by a few percent.
constexpr float kSteps[kMaxReach + 1] = {0.2f, 0.09f, 0.045f, 0.03f, 0.02f};
// And the variance that noise gives the clock's line, since long runs of bits overlap.
constexpr float kLineVariances[kMaxReach] = {0.8f, 0.75f, 1.9f, 2.9f};
constexpr float kMinIndex = 0.25f, kMaxBlur = 0.5f;

Waveforms waveforms_of(const FskShape& shape, float offset, int per_symbol) {
  Waveforms waveforms;
  for (int place = 0; place <= per_symbol; ++place) {
    const double time = 1.0 * place / per_symbol;
    // The frequency passes from the first bit's to the second's; the others are too far to count.
    const double second =
        (blurred_ramp(time - 0.5, shape.blur) - blurred_ramp(-0.5, shape.blur)) / 2;
    const double first = time / 2 - second;
    std::array<Complex, 4> phasors;
    for (int bits = 0; bits < 4; ++bits) {
      const double angle =
          shape.index * ((bits & 2 ? first : -first) + (bits & 1 ? second : -second));
      phasors[bits] = std::polar<float>(1, 2 * kPi * (angle + offset * time));
    }
    if (place == per_symbol) {
      waveforms.advances = phasors;
    } else {
      for (Complex& phasor : phasors) phasor = std::conj(phasor);
      waveforms.samples.push_back(phasors);
    }
  }
  return waveforms;
}

}  // namespace

double blurred_ramp(double time, double blur) {
  if (blur < 1e-3) return std::max(time, 0.0);
  const double x = time / blur;
  return time * std::erfc(-x / std::sqrt(2)) / 2 + blur * std::exp(-x * x / 2) / std::sqrt(2 * kPi);
}

size_t samples_for_index(float index) {
  return std::max<size_t>(power_of_two_from(2.1 * (index + 1)), 4);
}

void shift_down(const PerCell& frequencies, Samples& samples) {
  const int per_cell = samples.size() / kCells;
  Values angles(per_cell);
  float angle = 0;
  for (size_t cell = 0; cell < kCells; ++cell) {
    const float step = -frequencies[cell] * kCell / per_cell;
    for (int i = 0; i < per_cell; ++i) angles[i] = angle + step * i;
    vector_math().rotate(angles.data(), per_cell, &samples.re[cell * per_cell],
                         &samples.im[cell * per_cell]);
    angle += step * per_cell;
    angle -= std::floor(angle);
  }
}

SymbolRows::SymbolRows(const Samples& samples, const Values* instants)
    : per_symbol_(samples.size() / kWindow),
      rows_{Values(per_symbol_ * kRow), Values(per_symbol_ * kRow)} {
  const float *re = samples.re.data(), *im = samples.im.data();
  const float end = samples.size() - per_symbol_;
  for (size_t i = 0; i < kWindow; ++i) {
    const float place = (instants ? (*instants)[i] : i) * per_symbol_;
    if (place < 0 || place >= end) continue;
    const int whole = place;
    const float later = place - whole, earlier = 1 - later;
    for (int p = 0; p < per_symbol_; ++p) {
      rows_.re[p * kRow + kRowMargin + i] = earlier * re[whole + p] + later * re[whole + p + 1];
      rows_.im[p * kRow + kRowMargin + i] = earlier * im[whole + p] + later * im[whole + p + 1];
    }
  }
}

const float* SymbolRows::row(const Values& part, int place) const {
  place += per_symbol_;
  return &part[place % per_symbol_ * kRow + kRowMargin + place / per_symbol_ - 1];
}

SymbolRows::Metrics SymbolRows::correlate(const FskShape& shape, int reach, float offset,
                                          int delay) const {
  if (reach == 0) delay -= per_symbol_ / 2;
  Intervals intervals;
  for (int place = delay; place < delay + per_symbol_; ++place) {
    intervals.re.push_back(row(rows_.re, place));
    intervals.im.push_back(row(rows_.im, place));
  }
  Metrics metrics;
  sequence_metrics(intervals, waveforms_of(shape, offset, per_symbol_), reach, kWindow,
                   metrics.zeros.data(), metrics.ones.data());
  return metrics;
}

Values SymbolRows::Metrics::best() const {
  Values values(kWindow);
  for (size_t i = 0; i < kWindow; ++i) values[i] = std::max(zeros[i], ones[i]);
  return values;
}

Values SymbolRows::Metrics::soft() const {
  Values values = ones;
  vector_math().add_scaled(zeros.data(), -1, kWindow, values.data());
  return values;
}

Samples SymbolRows::residuals(const FskShape& shape, const Values& soft) const {
  const Waveforms waveforms = waveforms_of(shape, 0, per_symbol_);
  Samples sums{Values(kWindow), Values(kWindow)};
  Values angles(kWindow);
  int steps = 0;
  for (size_t i = 0; i + 1 < kWindow; ++i) {
    const int first = soft[i] > 0, second = soft[i + 1] > 0;
    float re = 0, im = 0;
    for (int p = 0; p < per_symbol_; ++p) {
      const float x = rows_.re[p * kRow + kRowMargin + i], y = rows_.im[p * kRow + kRowMargin + i];
      const Complex undo = waveforms.samples[p][2 * first + second];
      re += x * undo.real() - y * undo.imag(), im += x * undo.imag() + y * undo.real();
    }
    sums.re[i] = re, sums.im[i] = im, angles[i] = -0.5f * shape.index * steps;
    steps += first + second - 1;
  }
  vector_math().rotate(angles.data(), kWindow, sums.re.data(), sums.im.data());
  return sums;
}

void SequenceFit::find_clock(const SymbolClock& clock, int reach) {
  const int per_symbol = samples_.size() / kWindow;
  const SymbolRows nominal(samples_, nullptr);
  std::array<Values, 4> measures;
  for (int quarter = 0; quarter < 4; ++quarter)
    measures[quarter] = nominal.correlate(shape_, reach, 0, quarter * per_symbol / 4).best();
  ClockLine line = clock_line(measures, kLineVariances[reach]);

  // A lone interval has half a sample more before its centre than after it.
  if (reach == 0) {
    for (Complex& cell : line) cell *= std::polar<float>(1, -kPi / per_symbol);
  }
  use_clock(clock.fit(line));
}

void SequenceFit::use_clock(const ClockFit& clock) {
  clock_ = clock;
  rows_ = SymbolRows(samples_, &clock_.instants);
}

PerCell SequenceFit::scores(const FskShape& shape, int reach, float offset) const {
  const Values best = rows_.correlate(shape, reach, offset).best();

  PerCell sums;
  for (size_t cell = 0; cell < kCells; ++cell)
    sums[cell] = vector_math().dot(&best[cell * kCell], &best[cell * kCell], kCell);
  return sums;
}

bool SequenceFit::fit_carrier(int reach, int cells) {
  const float step = kSteps[reach];
  const auto near = [&](float offset) { return smoothed(scores(shape_, reach, offset), cells); };
  const PerCell below = near(-step), at = near(0), above = near(step);
  PerCell offsets;
  bool is_settled = true;
  for (size_t cell = 0; cell < kCells; ++cell) {
    offsets[cell] = step * parabola_peak(below[cell], at[cell], above[cell]);
    carrier_[cell] += offsets[cell];
    is_settled &= !clock_.present[cell] || std::fabs(offsets[cell]) < 0.7f * step;
  }
  shift_down(offsets, samples_);
  rows_ = SymbolRows(samples_, &clock_.instants);
  return is_settled;
}

// From -1 to 1. Each cell counts alike, however loud.
float SequenceFit::best_between(const FskShape& lower, const FskShape& upper, int reach) const {
  const PerCell below = scores(lower, reach), at = scores(shape_, reach);
  const PerCell above = scores(upper, reach);
  float lower_gain = 0, upper_gain = 0;
  for (size_t cell = 0; cell < kCells; ++cell) {
    if (!clock_.present[cell] || at[cell] == 0) continue;
    lower_gain += below[cell] / at[cell] - 1, upper_gain += above[cell] / at[cell] - 1;
  }
  return parabola_peak(lower_gain, 0, upper_gain);
}

void SequenceFit::fit_index(int reach, float trust) {
  const float step = 2 * kSteps[reach];
  const auto [index, blur] = shape_;
  const float move = step * best_between({index - step, blur}, {index + step, blur}, reach);
  shape_.index = std::max(index + trust * move, kMinIndex);
}

void SequenceFit::fit_blur(int reach, float trust) {
  constexpr float kStep = 0.1f;
  const float middle = shape_.blur = std::clamp(shape_.blur, kStep, kMaxBlur - kStep);
  const float move =
      kStep * best_between({shape_.index, middle - kStep}, {shape_.index, middle + kStep}, reach);
  shape_.blur += trust * move;
}

float SequenceFit::quality(int reach) const {
  return eye_quality(rows_.correlate(shape_, reach).soft(), clock_.present);
}

Detection SequenceFit::detect(int reach) const {
  Detection found{clock_.instants, rows_.correlate(shape_, reach).soft(), clock_.present, carrier_};
  // The same scale, however many samples a symbol has.
  for (float& value : found.soft) value *= 1.0f * kWindow / samples_.size();

  found.quality = eye_quality(found.soft, found.present);
  return found;
}

}  // namespace fec_study
