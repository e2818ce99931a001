#include "kernels/convolutional/path_list.h"

#include <algorithm>
#include <queue>
#include <tuple>

namespace fec_study {
namespace {

constexpr int kPinCost = 1500;
// Dearer detours are about e^-15 as likely as the best path where a code is close to failing.
constexpr int kDearest = 56;

void add_where(const int16_t* __restrict ones, size_t count, int16_t value,
               int16_t* __restrict costs) {
  for (size_t i = 0; i < count; ++i) costs[i] += ones[i] & value;
}

void compare_select(const uint16_t* __restrict metrics, const int16_t* __restrict costs,
                    size_t half, int16_t* __restrict margins_0, int16_t* __restrict margins_1,
                    uint16_t* __restrict next) {
  for (size_t i = 0; i < half; ++i) {
    const uint16_t low_0 = metrics[i] + costs[i], low_1 = metrics[i] + costs[half + i];
    const int16_t margin_0 = metrics[half + i] + costs[2 * half + i] - low_0;
    const int16_t margin_1 = metrics[half + i] + costs[3 * half + i] - low_1;
    margins_0[i] = margin_0;
    margins_1[i] = margin_1;
    next[2 * i] = low_0 + std::min<int16_t>(margin_0, 0);
    next[2 * i + 1] = low_1 + std::min<int16_t>(margin_1, 0);
  }
}

// Calls `visit(output, value)` for each value that a step sends, and moves `soft` on.
template <class Visit>
void read_step(const ConvolutionalCode& code, const TrellisSpan& span, size_t step,
               const int8_t*& soft, Visit visit) {
  const unsigned sent = code.puncturing().masks()[(span.phase + step) % code.puncturing().period()];
  for (int i = 0; i < code.outputs(); ++i) {
    if ((sent >> i) & 1) visit(i, std::clamp<int>(*soft++, -span.clip, span.clip));
  }
}

}  // namespace

PathList::PathList(ConvolutionalCode code, unsigned taps) : code_(std::move(code)) {
  for (; taps; taps &= taps - 1) taps_ ^= code_.data_taps() << __builtin_ctz(taps);
  const int half = code_.states() / 2;
  for (int output = 0; output <= code_.outputs(); ++output) {
    for (int kind = 0; kind < 4; ++kind) {
      for (int butterfly = 0; butterfly < half; ++butterfly) {
        const unsigned branch = (kind / 2 * half + butterfly) * 2 + kind % 2;
        ones_.push_back(output < code_.outputs() ? -((code_.labels()[branch] >> output) & 1)
                                                 : -__builtin_parity(branch & taps_));
      }
    }
  }
}

int16_t PathList::margin(size_t step, unsigned state) const {
  return margins_[step * code_.states() + state % 2 * (code_.states() / 2) + state / 2];
}

unsigned PathList::branch_into(size_t step, unsigned state, bool won) const {
  return state + ((margin(step, state) < 0) == won ? code_.states() : 0);
}

void PathList::run_forward(const TrellisSpan& span, const int8_t* pins) {
  const size_t states = code_.states(), half = states / 2, branches = 2 * states;
  margins_.resize(span.steps * states);
  metrics_.assign(states, span.terminated ? kPinCost : 0);
  metrics_[0] = 0;
  uint16_t buffers[2][1 << kMaxMemory];
  std::copy(metrics_.begin(), metrics_.end(), buffers[0]);
  const int8_t* soft = span.soft;
  for (size_t step = 0; step < span.steps; ++step) {
    // Only differences matter, so a 0 costs nothing and a 1 costs minus the soft value.
    int16_t costs[2 << kMaxMemory];
    std::fill_n(costs, branches, 0);
    read_step(code_, span, step, soft, [&](int output, int value) {
      add_where(&ones_[output * branches], branches, -value, costs);
    });
    if (pins && pins[step] != kUnknown) {
      add_where(&ones_[code_.outputs() * branches], branches, pins[step] ? -kPinCost : kPinCost,
                costs);
    }
    int16_t* margins = &margins_[step * states];
    compare_select(buffers[step % 2], costs, half, margins, margins + half, buffers[1 - step % 2]);
  }
  std::copy_n(buffers[span.steps % 2], states, metrics_.begin());
}

void PathList::decode(const TrellisSpan& span, const int8_t* pins) {
  run_forward(span, pins);
  const auto is_less = [](uint16_t a, uint16_t b) { return static_cast<int16_t>(a - b) < 0; };
  unsigned state = span.terminated ? 0
                                   : std::min_element(metrics_.begin(), metrics_.end(), is_less) -
                                         metrics_.begin();
  branches_.resize(span.steps);
  bits_.resize(span.steps);
  for (size_t step = span.steps; step-- > 0; state = branches_[step] / 2) {
    branches_[step] = branch_into(step, state, true);
    bits_[step] = __builtin_parity(branches_[step] & taps_);
  }
}

const std::vector<Detour>& PathList::list_detours(size_t max_count) {
  // A fork takes the losing branch into `state` at `step`, and from there on follows its parent.
  struct Fork {
    int cost;
    uint32_t step, state;
    int parent;  // a detour, or -1 for the best path
    bool operator<(const Fork& other) const {
      return std::tie(other.cost, other.step, other.parent) < std::tie(cost, step, parent);
    }
  };
  std::priority_queue<Fork> forks;
  const auto offer = [&](int cost, size_t step, unsigned state, int parent) {
    cost += std::abs(margin(step, state));
    if (cost <= kDearest) forks.push({cost, static_cast<uint32_t>(step), state, parent});
  };
  const unsigned last_state = code_.states() - 1;
  for (size_t step = 0; step < branches_.size(); ++step)
    offer(0, step, branches_[step] & last_state, -1);

  detours_.clear();
  flips_.clear();
  for (; !forks.empty() && detours_.size() < max_count;) {
    const Fork fork = forks.top();
    forks.pop();
    // The flips are gathered from the last step back, and then reversed.
    const size_t start = flips_.size();
    if (fork.parent >= 0) {
      const Detour& parent = detours_[fork.parent];
      for (size_t i = parent.steps; parent.first + --i > fork.step;) {
        const uint8_t flip = flips_[parent.flips + i];
        flips_.push_back(flip);
      }
    }
    size_t step = fork.step;
    for (unsigned branch = branch_into(step, fork.state, false);;) {
      flips_.push_back(__builtin_parity((branch ^ branches_[step]) & taps_));
      if (step == 0 || branch / 2 == branches_[step] / 2u) break;
      offer(fork.cost, --step, branch / 2, detours_.size());
      branch = branch_into(step, branch / 2, true);
    }
    std::reverse(flips_.begin() + start, flips_.end());
    detours_.push_back({fork.cost, step, flips_.size() - start, start});
  }
  return detours_;
}

int64_t PathList::contradicted(const TrellisSpan& span) {
  decode(span, nullptr);
  int64_t sum = 0;
  const int8_t* soft = span.soft;
  for (size_t step = 0; step < span.steps; ++step) {
    read_step(code_, span, step, soft, [&](int output, int value) {
      sum += std::max((code_.labels()[branches_[step]] >> output) & 1 ? -value : value, 0);
    });
  }
  return sum;
}

double PathList::relative_metric(TrellisSpan span) {
  const int64_t own = contradicted(span);
  const Puncturing& puncturing = code_.puncturing();
  scrambled_.resize(puncturing.sent(span.phase + span.steps) - puncturing.sent(span.phase));
  uint32_t random = 1;
  for (size_t i = 0; i < scrambled_.size(); ++i) {
    random = random * 1664525 + 1013904223;
    scrambled_[i] = random >> 31 ? -span.soft[i] : span.soft[i];
  }
  span.soft = scrambled_.data();
  return (own + 1.0) / (contradicted(span) + 1.0);
}

}  // namespace fec_study
