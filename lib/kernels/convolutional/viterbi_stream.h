// Viterbi decoding of an endless stream, on demand, from a history of its soft values.
//
// Windows lie on a fixed grid, so a bit has the same value whenever, and in whatever company, its
// window is decoded. That lets a receiver keep one of these for each guess at the alignment, and
// pay only for the spans that it reads.
#pragma once

#include <memory>

#include "kernels/bits/bits.h"
#include "kernels/bits/soft_history.h"
#include "kernels/convolutional/viterbi_engine.h"

namespace fec_study {

class ViterbiStream {
 public:
  // Bit 0 is sent at the position `origin`, which is 0 or less. Copies share the engine.
  ViterbiStream(std::shared_ptr<ViterbiEngine> engine, int64_t origin, uint8_t start_penalty);

  // How far before or after a bit's position its window can reach into the history.
  size_t reach() const;
  // The symbols that give one window to each lane.
  size_t batch_symbols() const;

  int64_t position_of(int64_t bit) const;
  int64_t first_bit_from(int64_t position) const;
  // How many bits the symbols before `horizon` decide for good.
  int64_t settled_bits(int64_t horizon) const;
  // How many bits were sent whole before `position`.
  int64_t bits_before(int64_t position) const;

  // Appends bits [from, from + count) to `bits`. They are settled at `horizon`, or else the history
  // is closed and they were sent before its end.
  void read(const SoftHistory& history, int64_t horizon, int64_t from, size_t count,
            BitString& bits);
  void forget_before(int64_t bit);

 private:
  int64_t window_of(int64_t bit) const;
  int64_t first_bit_of(int64_t window) const;
  void decode_through(const SoftHistory& history, int64_t horizon, int64_t last_window);

  std::shared_ptr<ViterbiEngine> engine_;
  int64_t origin_;
  uint8_t start_penalty_;

  int64_t first_window_ = 0, end_window_ = 0;  // those in `decoded_`
  int64_t run_start_ = 0;                      // where reading last jumped to
  std::vector<uint8_t> decoded_;
  std::vector<Window> windows_;
};

}  // namespace fec_study
