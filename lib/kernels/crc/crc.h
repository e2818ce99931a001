// Cyclic redundancy checks of 1 to 64 bits, in the parameters of the CRC RevEng catalogue.
//
// The register is kept in the top bits of a word, or reflected in the low bits, so that one table
// look-up takes in a byte whatever the width.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace fec_study {

class Crc {
 public:
  // `polynomial` lacks its top term. A reflected CRC takes bytes, and gives its value, low bit
  // first.
  Crc(int width, uint64_t polynomial, uint64_t initial, bool reflected, uint64_t final_xor);

  int width() const { return width_; }
  uint64_t compute(const uint8_t* bytes, size_t count) const;

 private:
  int width_;
  bool reflected_;
  uint64_t initial_, final_xor_;
  std::array<uint64_t, 256> table_;
};

}  // namespace fec_study
