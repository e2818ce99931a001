// Decodes a frame again after its Reed-Solomon code has failed.
//
// Words that have decoded are pinned in the trellis, which mends their neighbours, and that repeats
// while it helps. When it does not, WordSearch tries the alternatives for each word that is left.
// Work is paid from a credit that grows with the symbols received, so it never depends on a clock.
#pragma once

#include "link/evidence.h"

namespace fec_study {

class Retry {
 public:
  static constexpr int kHighestEffort = 3;

  Retry(const LinkParts& link, int effort);

  bool can_afford(const FramePlace& place);
  void pay_for_trellis(size_t steps);
  // Returns whether `frame` has passed every stage.
  bool run(Evidence& evidence, size_t capacity, Frame& frame);

 private:
  bool mend_some(Evidence& evidence, Allowance& allowance);
  void mark_known(size_t word);
  size_t unknown_words() const;

  FramePipeline pipeline_;
  size_t stage_, depth_;
  std::shared_ptr<WordSearch> search_;
  int sets_;  // for each word
  int64_t credit_, credited_to_ = 0;
  std::vector<uint8_t> block_, first_guess_;
  std::vector<bool> known_;  // of the block's bytes
};

}  // namespace fec_study
