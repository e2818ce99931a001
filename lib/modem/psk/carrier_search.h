// Finds a BPSK or QPSK signal's carrier and level, and takes both out.
//
// The square of BPSK and the fourth power of QPSK have a spectral line at that multiple of the
// carrier offset. Each half of a window is corrected by what the whole window shows, so the search
// is done by the time a signal's first symbol comes out. Without a line, the last carrier stays.
#pragma once

#include <complex>
#include <deque>
#include <functional>
#include <vector>

#include "modem/psk/click_blanker.h"

namespace fec_study {

struct CarrierSearchOptions {
  int order;                // 2 or 4
  std::vector<float> taps;  // a short matched filter
  size_t decimation;        // after it
  size_t window;            // in decimated samples; a power of two
  double max_offset;        // in cycles a sample
};

class CarrierSearch {
 public:
  using Sample = std::complex<float>;
  // Gives the forward transform of `window` samples, which lasts until the next call.
  using Fft = std::function<const Sample*(const std::vector<Sample>&)>;

  CarrierSearch(CarrierSearchOptions options, Fft fft);

  // Both append to `output`. A click, or a sample that is not a number, counts as 0.
  void push(const Sample* samples, size_t count, std::vector<Sample>& output);
  void flush(std::vector<Sample>& output);

  double offset() const { return offset_; }  // in cycles a sample

 private:
  size_t half() const { return options_.window / 2; }
  size_t step() const { return half() * options_.decimation; }
  size_t needed() const;
  void raise_half(const Sample* samples);
  void find_line();
  void advance(std::vector<Sample>& output);

  CarrierSearchOptions options_;
  Fft fft_;
  ClickBlanker blanker_;
  size_t blanked_ = 0;  // of those held
  std::vector<Sample> held_, filtered_;
  std::deque<float> levels_;    // of each half: the RMS of its strongest part
  std::vector<Sample> raised_;  // each half has its own level taken out
  double offset_ = 0, phase_ = 0;
};

}  // namespace fec_study
