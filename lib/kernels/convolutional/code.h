// A feed-forward convolutional code of rate 1/n, with inversion and puncturing.
//
// A state holds the last `memory` inputs, the newest in its low bit. A branch is numbered
// state * 2 + input, and its label has output i in bit i.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace fec_study {

constexpr int kMaxMemory = 8;
constexpr int kMaxOutputs = 4;

enum class Termination { terminated, tail_biting, truncated, streaming };

// Which outputs each trellis step sends.
class Puncturing {
 public:
  // `pattern` is 0/1 in serial order, and repeats; empty sends everything.
  Puncturing(const std::vector<uint8_t>& pattern, int outputs);

  size_t period() const { return masks_.size(); }  // in steps
  size_t sent_per_period() const { return before_.back(); }
  // Bit i of masks()[step % period()] is set if output i is sent.
  const uint8_t* masks() const { return masks_.data(); }
  // How many bits the first `steps` steps send.
  uint64_t sent(uint64_t steps) const {
    return steps / period() * sent_per_period() + before_[steps % period()];
  }
  // The most steps that send no more than `bits` bits.
  uint64_t steps_within(uint64_t bits) const;

 private:
  std::vector<uint8_t> masks_;
  std::vector<size_t> before_;
};

class ConvolutionalCode {
 public:
  // The top bit of the longest polynomial taps the newest input. Bit i of `inverted` inverts
  // output i.
  ConvolutionalCode(const std::vector<unsigned>& polynomials, unsigned inverted,
                    const std::vector<uint8_t>& pattern);

  int memory() const { return memory_; }
  int states() const { return 1 << memory_; }
  int outputs() const { return outputs_; }
  const std::vector<uint8_t>& labels() const { return labels_; }
  const Puncturing& puncturing() const { return puncturing_; }

  // Whether inverting the data inverts every output.
  bool transparent() const;
  // The code as it looks through a channel that inverts.
  ConvolutionalCode inverted() const;
  ConvolutionalCode unpunctured() const;

  // Trellis steps in a frame. Throws for a tail-biting frame shorter than the memory.
  size_t steps(size_t data_bits, Termination termination) const;

 private:
  int memory_ = 0;
  int outputs_;
  std::vector<uint8_t> labels_;
  Puncturing puncturing_;
};

}  // namespace fec_study
