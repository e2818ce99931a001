#include "kernels/convolutional/viterbi_engine.h"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace fec_study {

WindowGrid::WindowGrid(const ConvolutionalCode& code) {
  constexpr size_t kDeepest = 1024;
  // Not a power of two, so that the lanes' inputs fall in different cache sets.
  constexpr size_t kShortStride = 1056;
  const Puncturing& puncturing = code.puncturing();
  // Paths merge within a few times memory / (1 - rate) steps.
  const size_t sent = puncturing.sent_per_period();
  const size_t redundant = sent - std::min(sent, puncturing.period());
  const size_t merged = redundant ? 5 * code.memory() * sent / redundant : kDeepest;
  lead = depth = round_up(std::clamp<size_t>(merged, 32, kDeepest), 8);
  unit = std::lcm(size_t{8}, puncturing.period());
  if (unit > kShortStride) unit = 8;
  stride = round_up(depth <= 96 ? kShortStride : 2 * kShortStride - 32, unit);
}

ViterbiEngine::ViterbiEngine(ConvolutionalCode code)
    : trellis_(std::move(code)),
      grid_(trellis_.code),
      decode_window_(window_kernel(active_target())),
      lane_layout_(lane_layout(active_target())) {
  // In cycles a step, roughly: the lanes cost the same however few of them are in use.
  const size_t states = trellis_.code.states();
  const size_t all_lanes = 30 + 2 * states;
  const size_t one_window = 10 + 3 * divide_up(states, lanes());
  fewest_for_lanes_ = std::min(lanes(), divide_up(all_lanes, one_window));
}

void ViterbiEngine::run() {
  const auto by_shape = [](const Window& a, const Window& b) {
    return std::tie(a.steps, a.phase) < std::tie(b.steps, b.phase);
  };
  if (!std::is_sorted(windows_.begin(), windows_.end(), by_shape)) {
    std::sort(windows_.begin(), windows_.end(), by_shape);
  }
  for (auto next = windows_.begin(); next != windows_.end();) {
    const size_t alike = std::upper_bound(next, windows_.end(), *next, by_shape) - next;
    if (alike >= fewest_for_lanes_) {
      const size_t count = std::min(alike, lanes());
      lane_layout_.decode(trellis_, &*next, count, memory_);
      next += count;
    } else {
      decode_window_(trellis_, *next++, memory_);
    }
  }
  windows_.clear();
}

}  // namespace fec_study
