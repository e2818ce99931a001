#include "kernels/convolutional/float_viterbi.h"

#include <algorithm>

namespace fec_study {
namespace {

constexpr size_t kMaxChoices = size_t{1} << 27;
constexpr uint16_t kUntraced = 0xFFFF;

}  // namespace

FloatViterbi::FloatViterbi(const ConvolutionalCode& code, size_t depth)
    : trellis_(code, false),
      steps_(float_steps(active_target())),
      states_(code.states()),
      outputs_(code.outputs()),
      reach_(depth ? depth + 1 : kMaxChoices / states_ - 32),
      trace_every_(depth ? 1 : reach_ / 2),
      rows_(2),
      metrics_(2 * states_),
      costs_(trellis_.costs) {
  while (32 * (rows_ - 1) < reach_) rows_ *= 2;
}

void FloatViterbi::trace_back(size_t steps, unsigned state) {
  for (size_t step = steps; step-- > steps - std::min(steps, reach_);) {
    const size_t newest = std::min(step | 31, steps - 1);  // in this row
    const uint32_t word = choices_[(step / 32 & (rows_ - 1)) * states_ + state];
    const unsigned branch = state + ((word >> (newest - step)) & 1) * states_;
    if (branches_[step] == branch) return;
    branches_[step] = branch;
    state = branch / 2;
  }
}

double FloatViterbi::run(const float* values, size_t steps, const PathEnds& ends) {
  uint32_t* choices = scratch(choices_, std::min(rows_, divide_up(steps, 32)) * states_);
  branches_.assign(steps, kUntraced);
  rises_.resize(steps);
  float *before = metrics_.data(), *after = before + states_;
  std::fill_n(before, states_, ends.start_penalty);
  before[ends.start_state] = 0;
  const auto best = [&] { return std::find(before, before + states_ - 1, 0.0f) - before; };

  double cost = 0;
  for (size_t step = 0, due = trace_every_; step < steps; ++step, values += outputs_) {
    std::fill(costs_.begin(), costs_.end(), 0);
    steps_.add_costs(trellis_, values, 0, outputs_, costs_.data());
    cost += rises_[step] = steps_.choose(trellis_, costs_.data(), before, after,
                                         choices + (step / 32 & (rows_ - 1)) * states_);
    std::swap(before, after);
    if (step + 1 < due) continue;
    trace_back(step + 1, best());
    due += trace_every_;
  }
  const unsigned last = ends.end_state == kBestState ? best() : ends.end_state;
  trace_back(steps, last);
  return cost + before[last];
}

}  // namespace fec_study
