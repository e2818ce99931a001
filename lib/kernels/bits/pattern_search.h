// Finds a bit pattern, with a few errors allowed, at any bit offset of a packed stream.
//
// For each of the eight offsets within a byte, the distance is a sum over the pattern's bytes of
// population counts, with one byte position of the stream in each lane.
#pragma once

#include <vector>

#include "kernels/bits/bits.h"

namespace fec_study {

class BitPattern {
 public:
  static constexpr size_t kLongest = 255;  // distances are bytes

  explicit BitPattern(BitString bits);

  const BitString& bits() const { return bits_; }
  size_t size() const { return bits_.size(); }

  // The Hamming distance to the bits of `stream` from `offset` on.
  int distance(const uint8_t* stream, size_t offset) const;
  // Appends, in order, each offset below `offsets` whose distance is at most `near` or at least
  // `far`. `stream` holds offsets + size() - 1 bits.
  void search(const uint8_t* stream, size_t offsets, int near, int far,
              std::vector<size_t>& found) const;

  // The pattern moved right by 0 to 7 bits, and the bits of those bytes that count.
  struct Shifted {
    size_t span;
    std::vector<uint8_t> bytes, masks;  // [shift][span]
  };

 private:
  BitString bits_;
  Shifted shifted_;
};

}  // namespace fec_study
