// Gets a fast block a larger input buffer. With the stock 64 kB, waking the two threads takes as
// long as decoding what the buffer holds.
#pragma once

#include <gnuradio/block.h>

namespace fec_study {

// The scheduler sizes a buffer by its reader's decimation, between check_topology() and start(). So
// a block calls this in the first, and sets its true rate in the second.
inline void ask_for_wide_input(gr::block& block) {
  constexpr uint64_t kItems = 1 << 18;
  block.set_relative_rate(1, kItems / 2 - 1);  // the scheduler adds one, and doubles the sum
}

}  // namespace fec_study
