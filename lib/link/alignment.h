// One guess at how the symbols line up with the stream code, and the bits that follow from it.
// A link with no stream code has a single alignment, whose bits are the symbols' signs.
#pragma once

#include "kernels/convolutional/viterbi_stream.h"
#include "link/link_parts.h"

namespace fec_study {

// The history, as far as the receiver chooses to look at it now.
struct Symbols {
  const SoftHistory& history;
  int64_t horizon;
};

class Alignment {
 public:
  // One for each puncturing phase, and twice that where the code does not pass an inversion on.
  static std::vector<Alignment> all_of(const LinkParts& link);

  bool is_coded() const { return viterbi_.has_value(); }
  // Whether an inverted channel shows as inverted bits.
  bool either_polarity() const { return either_polarity_; }
  // How far from a bit's position the symbols that decide it may lie.
  size_t reach() const;
  size_t batch_symbols() const;

  int64_t position_of(int64_t bit) const;
  int64_t first_bit_from(int64_t position) const;
  // How many bits can be read: those settled, or once the stream has ended, all that were sent.
  int64_t readable_bits(const Symbols& symbols) const;
  // How many bits must follow one before more symbols hardly ever change it.
  size_t decision_depth() const { return decision_depth_; }

  // Bits past the stream's end read as zeros.
  void read(const Symbols& symbols, int64_t from, size_t count, BitString& bits);
  void forget_before(int64_t position);

 private:
  std::optional<ViterbiStream> viterbi_;
  std::vector<Scrambler> scramblers_;  // in transmit order
  size_t scrambler_memory_ = 0;
  size_t decision_depth_ = 0;
  bool either_polarity_ = true;
};

}  // namespace fec_study
