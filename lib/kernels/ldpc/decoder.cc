#include "kernels/ldpc/decoder.h"

#include <algorithm>

#include "kernels/bits/bits.h"
#include "kernels/bits/soft.h"

namespace fec_study {
namespace {

// Where a word's level is put. Near a rate-1/2 code's threshold, a step is then about 1/5 of an
// LLR.
constexpr float kLevel = 26;
// Below the largest message, so that one check can overrule any input.
constexpr int kMostInput = kMostMessage - 1;

size_t usable_circulant(const ParityCheck& checks) {
  constexpr size_t kSmallestWorthwhile = 8;
  const size_t size = checks.circulant_size();
  return size >= kSmallestWorthwhile ? size : 1;
}

// A vector twice as wide as the circulant only adds latency.
Target target_for(size_t circulant) {
  const std::vector<Target> targets = available_targets();
  const bool narrower = active_target() == Target::avx512 && circulant > 1 && circulant <= 32 &&
                        std::count(targets.begin(), targets.end(), Target::avx2);
  return narrower ? Target::avx2 : active_target();
}

}  // namespace

LayeredMinSumDecoder::LayeredMinSumDecoder(std::shared_ptr<const LdpcCode> code, StoppingRule rule)
    : code_(std::move(code)),
      rule_(rule),
      kernel_(min_sum_kernel(target_for(usable_circulant(code_->checks())))),
      plan_(code_->checks(), usable_circulant(code_->checks()), kernel_.lanes) {}

void LayeredMinSumDecoder::decode(const float* soft, const DecodedBatch& batch) {
  const size_t bits = coded_bits(batch.data_bits), bytes = bytes_for(bits);
  const size_t group = preferred_batch(batch.data_bits);
  uint8_t* word = scratch(word_, bytes);
  for (size_t first = 0; first < batch.frames; first += group) {
    const DecodedBatch part = part_of(batch, first, group);
    int8_t* inputs = scratch(inputs_, part.frames * bits);
    int8_t* posteriors = scratch(posteriors_, part.frames * bits);
    for (size_t i = 0; i < part.frames; ++i) {
      const float* values = soft + (first + i) * bits;
      const float gain = gain_for(measure_level(values, bits), kLevel);
      quantise(values, bits, gain, kMostInput, inputs + i * bits);
    }
    std::copy_n(inputs, part.frames * bits, posteriors);
    kernel_.decode({code_->checks(), plan_, rule_, posteriors, part.frames, part.status}, memory_);
    for (size_t i = 0; i < part.frames; ++i) {
      pack_signs(posteriors + i * bits, bits, word);
      code_->extract_data(word, part.data + i * bytes_for(part.data_bits));
      part.status[i].corrected = count_disagreements(inputs + i * bits, word, bits);
      if (part.failed_words && !part.status[i].ok) {
        std::copy_n(word, bytes, part.failed_words + i * bytes);
      }
    }
  }
}

}  // namespace fec_study
