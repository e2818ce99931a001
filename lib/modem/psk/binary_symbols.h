// Undoes Manchester and differential coding, on the symbols of two opposite points.
#pragma once

#include "modem/psk/stretch.h"

namespace fec_study {

// Pairs the chips. Within a symbol they always differ, and between two only half of the time.
class ManchesterDecoder {
 public:
  void run(Stretch& stretch);

 private:
  Series held_;           // a chip that waits for its partner
  float preference_ = 0;  // for pairs that start with the next chip taken
  bool was_signal_ = false;
};

// Gives a positive real part where the phase was kept.
class DifferentialDecoder {
 public:
  void run(Stretch& stretch);

 private:
  Complex last_ = 0;
};

}  // namespace fec_study
