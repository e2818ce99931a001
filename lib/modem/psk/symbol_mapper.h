// Bits to BPSK or QPSK symbols.
#pragma once

#include <complex>
#include <utility>
#include <vector>

#include "kernels/bits/bits.h"

namespace fec_study {

class SymbolMapper {
 public:
  using Symbols = std::vector<std::complex<float>>;

  // `tail` empty symbols end each burst, and push its pulses out of the filter that follows.
  SymbolMapper(Symbols points, size_t tail) : points_(std::move(points)), tail_(tail) {}

  size_t symbol_bits() const { return points_.size() / 2; }
  // The symbols still to come, if the burst ends after so many more bits.
  size_t burst_length(size_t bits) const {
    return (held_.size() + bits + symbol_bits() - 1) / symbol_bits() + tail_;
  }

  void push(const BitString& bits, Symbols& output) {
    held_.append(bits);
    const size_t width = symbol_bits(), symbols = held_.size() / width, first = output.size();
    output.resize(first + symbols);
    for (size_t i = 0, bit = 0; i < symbols; ++i, bit += width) {
      const unsigned shifted = held_.data()[bit / 8] >> (8 - width - bit % 8);
      output[first + i] = points_[shifted & (points_.size() - 1)];
    }
    held_.drop_front(symbols * width);
    tail_due_ = true;
  }

  // Ends a burst. A zero pads its last symbol.
  void flush(Symbols& output) {
    if (held_.size()) output.push_back(points_[2 * get_bit(held_.data(), 0)]);
    held_.clear();
    if (std::exchange(tail_due_, false)) output.resize(output.size() + tail_);
  }

 private:
  Symbols points_;
  size_t tail_;
  BitString held_;
  bool tail_due_ = false;
};

}  // namespace fec_study
