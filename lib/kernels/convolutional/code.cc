#include "kernels/convolutional/code.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string>

namespace fec_study {

Puncturing::Puncturing(const std::vector<uint8_t>& pattern, int outputs) : before_{0} {
  if (outputs < 1 || outputs > kMaxOutputs) {
    throw std::invalid_argument("a convolutional code cannot have " + std::to_string(outputs) +
                                " outputs");
  }
  const size_t length = pattern.empty() ? outputs : std::lcm(pattern.size(), outputs);
  for (size_t first = 0; first < length; first += outputs) {
    uint8_t mask = 0;
    for (int i = 0; i < outputs; ++i) {
      if (pattern.empty() || pattern[(first + i) % pattern.size()]) mask |= 1 << i;
    }
    masks_.push_back(mask);
    before_.push_back(before_.back() + __builtin_popcount(mask));
  }
  if (sent_per_period() == 0) throw std::invalid_argument("the puncturing pattern sends nothing");
}

uint64_t Puncturing::steps_within(uint64_t bits) const {
  const auto past = std::upper_bound(before_.begin(), before_.end(), bits % sent_per_period());
  return bits / sent_per_period() * period() + (past - before_.begin() - 1);
}

ConvolutionalCode::ConvolutionalCode(const std::vector<unsigned>& polynomials, unsigned inverted,
                                     const std::vector<uint8_t>& pattern)
    : outputs_(polynomials.size()), puncturing_(pattern, outputs_) {
  const uint64_t longest = *std::max_element(polynomials.begin(), polynomials.end());
  while (longest >> (memory_ + 1)) ++memory_;
  if (memory_ < 2 || memory_ > kMaxMemory) {
    throw std::invalid_argument("the constraint length " + std::to_string(memory_ + 1) +
                                " is outside 3 to 9");
  }
  for (unsigned branch = 0; branch < 2u * states(); ++branch) {
    unsigned label = inverted;
    for (int i = 0; i < outputs_; ++i) {
      for (int age = 0; age <= memory_; ++age) {
        label ^= ((branch >> age) & (polynomials[i] >> (memory_ - age)) & 1) << i;
      }
    }
    labels_.push_back(label & ((1 << outputs_) - 1));
  }
}

bool ConvolutionalCode::transparent() const {
  return (labels_.front() ^ labels_.back()) == (1 << outputs_) - 1;
}

ConvolutionalCode ConvolutionalCode::inverted() const {
  ConvolutionalCode code = *this;
  for (uint8_t& label : code.labels_) label ^= (1 << outputs_) - 1;
  return code;
}

ConvolutionalCode ConvolutionalCode::unpunctured() const {
  ConvolutionalCode code = *this;
  code.puncturing_ = Puncturing({}, outputs_);
  return code;
}

size_t ConvolutionalCode::steps(size_t data_bits, Termination termination) const {
  if (termination == Termination::tail_biting && data_bits < static_cast<size_t>(memory_)) {
    throw std::invalid_argument("a tail-biting frame of this code needs at least " +
                                std::to_string(memory_) + " bits, not " +
                                std::to_string(data_bits));
  }
  return data_bits + (termination == Termination::terminated ? memory_ : 0);
}

}  // namespace fec_study
