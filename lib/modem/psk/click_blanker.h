// Zeroes the samples of a click: those 20 dB above the level both before and after them. A step in
// the level has its like on one side, and passes.
#pragma once

#include <algorithm>
#include <array>
#include <complex>

namespace fec_study {

class ClickBlanker {
 public:
  using Sample = std::complex<float>;

  // A click may be as long as a piece.
  explicit ClickBlanker(size_t piece) : piece_(piece) {}

  size_t piece() const { return piece_; }
  size_t lookahead() const { return 2 * piece_; }

  // The stream's next piece, with lookahead() more samples behind it.
  void run(Sample* samples) {
    if (is_new_) energies_ = {0, 0, 0, energy(samples), energy(samples + piece_)};
    is_new_ = false;
    std::copy(energies_.begin() + 1, energies_.end(), energies_.begin());
    energies_[4] = energy(samples + lookahead());
    const double limit = 100 * std::max(energies_[0], energies_[4]) / piece_;
    // Against silence there is no telling a click from a short signal.
    if (limit == 0 || energies_[2] <= limit) return;
    for (size_t i = 0; i < piece_; ++i) {
      if (std::norm(std::complex<double>(samples[i])) > limit) samples[i] = 0;
    }
  }

  void reset() { is_new_ = true; }

 private:
  double energy(const Sample* samples) const {
    double sum = 0;
    for (size_t i = 0; i < piece_; ++i) sum += std::norm(std::complex<double>(samples[i]));
    return sum;
  }

  size_t piece_;
  std::array<double, 5> energies_{};  // of this piece, in the middle, and of two on each side
  bool is_new_ = true;
};

}  // namespace fec_study
