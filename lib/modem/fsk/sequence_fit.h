// Fits a model of continuous-phase FSK to a window that is roughly tuned, and detects its bits.
//
// Timing, carrier, index and pulse are each moved to where the sequence detector's own metric is
// greatest. Short runs of bits bear large errors in those, and long runs bear much noise, so the
// fit goes from short runs to long ones.
#pragma once

#include "modem/fsk/symbol_clock.h"

namespace fec_study {

struct FskShape {
  float index = 0.6f;  // the tones' distance, over the symbol rate
  float blur = 0.25f;  // the deviation of the Gaussian pulse filter, in symbols: 0.1325 / BT
};

// The integral of a unit step at time 0 behind the pulse filter: the phase that a change of
// frequency has added.
double blurred_ramp(double time, double blur);

// How many samples a symbol hold a signal of this index.
size_t samples_for_index(float index);
// Moves each cell down by its frequency, with a continuous phase.
void shift_down(const PerCell& frequencies, Samples& samples);

// The samples of each symbol interval, in a row for each place in the interval.
class SymbolRows {
 public:
  SymbolRows() = default;
  // Null instants are the nominal ones.
  SymbolRows(const Samples& samples, const Values* instants);

  struct Metrics {
    Values zeros = Values(kWindow), ones = Values(kWindow);

    Values best() const;
    Values soft() const;
  };
  // For a signal that lies at `offset`, and whose symbols are `delay` samples late.
  Metrics correlate(const FskShape& shape, int reach, float offset = 0, int delay = 0) const;
  // Each interval's correlation with these decisions, less the phase that they have added up to
  // it. Without noise and errors, they would all be equal.
  Samples residuals(const FskShape& shape, const Values& soft) const;

 private:
  const float* row(const Values& part, int place) const;

  int per_symbol_ = 0;
  Samples rows_;
};

class SequenceFit {
 public:
  // `samples` has a power of two of them for each symbol, and at least 4.
  SequenceFit(Samples samples, const FskShape& shape)
      : samples_(std::move(samples)), shape_(shape) {}

  void find_clock(const SymbolClock& clock, int reach);
  void use_clock(const ClockFit& clock);
  // Each takes one step, of a size that suits the reach. The carrier is smoothed over `cells` on
  // each side. `trust` is the part of the step to take.
  // Returns false if the carrier may lie further on.
  bool fit_carrier(int reach, int cells);
  void fit_index(int reach, float trust = 1);
  void fit_blur(int reach, float trust);

  float quality(int reach) const;
  Detection detect(int reach) const;
  Samples residuals(const Values& soft) const { return rows_.residuals(shape_, soft); }

  const Samples& samples() const { return samples_; }
  const FskShape& shape() const { return shape_; }
  const ClockFit& clock() const { return clock_; }
  const PerCell& carrier() const { return carrier_; }

 private:
  PerCell scores(const FskShape& shape, int reach, float offset = 0) const;
  float best_between(const FskShape& lower, const FskShape& upper, int reach) const;

  Samples samples_;
  FskShape shape_;
  PerCell carrier_{};  // by which the samples were moved
  ClockFit clock_;
  SymbolRows rows_;
};

}  // namespace fec_study
