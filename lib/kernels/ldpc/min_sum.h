// Layered min-sum on 8-bit values, taking the rows of H in order. Positive means 1.
//
// A row sends each bit the least magnitude among its other bits, scaled by 7/8 and less 1, at most
// kMostMessage. Posteriors saturate, and a row remembers the change that it really made, so taking
// its message back undoes exactly that. A word is done when every check holds and no posterior is
// zero: otherwise silence would pass as the zero word.
#pragma once

#include "kernels/frame_codec.h"
#include "kernels/ldpc/parity_check.h"
#include "kernels/simd/aligned.h"

namespace fec_study {

constexpr int kMostMessage = 55;

struct StoppingRule {
  int iterations;
  bool early;
};

// The order of work for the vector kernel.
//
// Across frames, a layer is one row of H, with a word in each lane. Across the circulant, it is a
// block row of one word, and lanes past the circulant's size repeat the first ones. A block column
// stays turned as its last user left it. If it fits in a vector, shuffles turn it again; if not, it
// is stored twice in a row, and an unaligned load does.
struct LayerPlan {
  enum class Layout { across_frames, one_vector, stored_twice };
  struct Edge {
    uint32_t slot;
    uint32_t turn;        // from the last user
    uint32_t check_turn;  // from where an iteration leaves the column
  };

  LayerPlan(const ParityCheck& checks, size_t circulant, size_t lanes);

  bool across_frames() const { return layout == Layout::across_frames; }

  Layout layout;
  size_t circulant;
  size_t vectors;  // in a layer
  size_t slot;     // bytes for a block column
  size_t widest = 0;
  std::vector<uint32_t> degrees;
  std::vector<Edge> edges;
  std::vector<uint32_t> turns;  // of each block column, between iterations
  // For each turn, twice over: the 32-bit words to gather, then the bytes to pick from them.
  AlignedVector<uint8_t> shuffles;
};

struct MinSumMemory {
  AlignedVector<int8_t> posteriors, messages, extrinsics;
};

// `values` holds `count` words, and kMaxLanes more bytes: the input, replaced by the posteriors.
struct MinSumJob {
  const ParityCheck& checks;
  const LayerPlan& plan;
  StoppingRule rule;
  int8_t* values;
  size_t count;  // at most the lanes
  FrameStatus* status;
};

struct MinSumKernel {
  size_t lanes;
  void (*decode)(const MinSumJob&, MinSumMemory&);
};

namespace scalar {
MinSumKernel min_sum();
}

MinSumKernel min_sum_kernel(Target target);

}  // namespace fec_study
