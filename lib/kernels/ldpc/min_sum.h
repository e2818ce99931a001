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

// The order of work for the vector kernel, in one of two layouts.
//
// Across the circulant, a layer is a block row of one word. Each block column is stored twice in a
// row, turned as its last user left it, so turning it again is an unaligned load. Lanes past the
// circulant's size repeat the first ones. Across frames, a layer is one row of a word in each lane.
struct LayerPlan {
  struct Edge {
    uint32_t read, write;
    uint32_t check;  // where to read between iterations
  };

  LayerPlan(const ParityCheck& checks, size_t circulant, size_t lanes);

  bool across_frames() const { return circulant == 1; }

  size_t circulant;
  size_t vectors;  // in a layer
  size_t slot;     // bytes for a block column
  size_t widest = 0;
  std::vector<uint32_t> degrees;
  std::vector<Edge> edges;
  std::vector<uint32_t> turns;  // of each block column, between iterations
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
