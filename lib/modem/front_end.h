// Takes a radio's samples at any rate, and gives a band of them at the rate that a demodulator
// wants. Samples that are not numbers, and clicks in IQ, become zeros.
//
// It works in blocks on a fixed grid, so the output does not depend on how the input was cut.
#pragma once

#include <complex>
#include <memory>

#include "modem/signal.h"

namespace fec_study {

struct FrontEndOptions {
  bool is_complex;
  double step;    // input samples for each one given
  double centre;  // of the band in IQ, in cycles for each input sample
};

class FrontEnd {
 public:
  // Within this part of the slower rate, on each side of the centre, the gain is flat and aliases
  // are 55 dB down.
  static constexpr double kPassband = 0.39;

  explicit FrontEnd(const FrontEndOptions& options);

  // IQ comes as pairs of floats. Both append to `output`, whose sample n is at the time of input
  // sample n * step. flush() ends the stream.
  void push(const float* samples, size_t count, Samples& output);
  void flush(Samples& output);

 private:
  void blank_clicks();
  void take_block(Samples& output);

  FrontEndOptions options_;
  size_t taps_, phases_, block_;
  std::shared_ptr<const Values> bank_;
  Samples waiting_, held_;
  // The energies of the two pieces before those waiting.
  float energies_[2] = {0, 0};
  int64_t taken_ = 0, first_held_, given_ = 0;
};

// Takes out a receiver's DC offset, which tuning has moved to `frequency`, in cycles a sample. It
// is the median of the means of the pieces, so a burst's own carrier does not count.
void remove_offset(double frequency, size_t piece, Samples& samples);

}  // namespace fec_study
