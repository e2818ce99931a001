// The loops that make and impair a signal, on I or Q alone.
//
// Each works on whole vectors, so every array needs kSynthesisSlack floats behind it. In return a
// sample does not depend on its place in the call. Targets agree with the scalar twin to 1e-6.
#pragma once

#include <cstddef>
#include <cstdint>

namespace fec_study {

constexpr size_t kSynthesisSlack = 16;

struct Synthesis {
  // Pulses at a whole number of samples a symbol, `period`. `held` has each symbol that many times,
  // and `weights` has `taps` rows that repeat with the period, each of period + kSynthesisSlack.
  // output[i] is the sum over the rows k of held[i + k * period] * row[i % period].
  void (*shape)(const float* held, const float* weights, size_t taps, size_t period, size_t count,
                float* output);
};

// On the active target.
const Synthesis& synthesis();

// A tone whose phase has no error however long it runs.
class Oscillator {
 public:
  explicit Oscillator(double cycles_per_sample);

  bool is_still() const { return step_ == 0; }
  // In cycles, from -0.5 to 0.5, of the samples from `first` on.
  void angles(uint64_t first, size_t count, float* angles) const;

 private:
  uint64_t step_;  // a whole cycle is 2^64
};

}  // namespace fec_study
