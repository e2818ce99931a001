// The part of a link that marks frames in the bit stream, and the only part that searches for them.
#pragma once

#include <memory>
#include <vector>

#include "kernels/bits/bits.h"

namespace fec_study {

// How unlikely it is that random bits look this much like a frame's start.
enum class Match {
  none,
  loose,      // 1 in 20: enough where a frame is due
  plausible,  // under 1e-4: enough to try a check on
  sure,       // about 1e-8 or less: enough without a check
};

// A possible frame. Candidates may overlap. Offsets are in bits of the stream that was searched.
struct Candidate {
  int64_t start;
  int64_t body;
  bool inverted;
  int errors;
  Match match;
};

class Framer {
 public:
  virtual ~Framer() = default;

  // How many bits from a frame's start it takes to judge it.
  virtual size_t lookahead() const = 0;

  virtual void wrap(const BitString& body, BitString& stream) const = 0;
  // Appends the plausible candidates of `bits`, in order.
  virtual void search(const BitString& bits, bool either_polarity,
                      std::vector<Candidate>& found) const = 0;
  // The candidate at one offset, in the polarity that fits it better.
  virtual Candidate judge(const BitString& bits, size_t offset, bool either_polarity) const = 0;
};

// Each frame is a fixed marker and then the body.
std::shared_ptr<Framer> make_sync_marker_framer(BitString marker);

}  // namespace fec_study
