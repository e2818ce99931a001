// The 8-bit layered min-sum decoder, from floats of any scale to data bits.
#pragma once

#include <memory>

#include "kernels/ldpc/encoder.h"
#include "kernels/ldpc/min_sum.h"

namespace fec_study {

class LayeredMinSumDecoder : public FrameDecoder {
 public:
  LayeredMinSumDecoder(std::shared_ptr<const LdpcCode> code, StoppingRule rule);

  size_t coded_bits(size_t data_bits) const override { return code_->coded_bits(data_bits); }
  bool detects_failure() const override { return true; }
  size_t preferred_batch(size_t) const override {
    return plan_.across_frames() ? kernel_.lanes : 1;
  }
  void decode(const float* soft, const DecodedBatch& batch) override;

 private:
  std::shared_ptr<const LdpcCode> code_;
  StoppingRule rule_;
  MinSumKernel kernel_;
  LayerPlan plan_;
  MinSumMemory memory_;
  AlignedVector<int8_t> inputs_, posteriors_;
  std::vector<uint8_t> word_;
};

}  // namespace fec_study
