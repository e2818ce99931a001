#include "kernels/scrambler/symbol_view.h"

#include <algorithm>

#include "kernels/simd/aligned.h"

namespace fec_study {
namespace {

// Each value becomes the soft sum of itself and one that came earlier.
void add_earlier(const int8_t* __restrict earlier, size_t count, int8_t* __restrict values) {
  for (size_t i = 0; i < count; ++i) {
    const int8_t own = values[i], other = earlier[i];
    const int8_t weakest = std::min<int8_t>(own < 0 ? -own : own, other < 0 ? -other : other);
    values[i] = (own ^ other) < 0 ? weakest : -weakest;
  }
}

template <int kFirst, int kSecond>
void pick_pairs(const int8_t* __restrict raw, size_t count, int8_t flip,
                int8_t* __restrict turned) {
  for (size_t i = 0; i < count; i += 2) {
    turned[i] = (raw + kFirst)[i];
    turned[i + 1] = ((raw + kSecond)[i] ^ flip) - flip;
  }
}

}  // namespace

std::vector<SymbolView> SymbolView::all_of(Modulation modulation,
                                           const std::vector<Scrambler>& scramblers) {
  SymbolView view;
  view.scramblers_ = scramblers;
  for (const Scrambler& scrambler : scramblers) view.memory_ += scrambler.memory();
  const int count = modulation == Modulation::bpsk ? 1 : modulation == Modulation::qpsk ? 4 : 8;
  std::vector<SymbolView> views;
  for (int i = 0; i < count; ++i) {
    view.negated_ = i & 1;
    view.swapped_ = i & 2;
    view.delayed_ = i & 4;
    views.push_back(view);
  }
  return views;
}

void SymbolView::turn(const int8_t* raw, size_t count, int8_t* turned) const {
  const auto pick = swapped_ ? (delayed_ ? pick_pairs<1, -2> : pick_pairs<1, 0>)
                             : (delayed_ ? pick_pairs<0, -1> : pick_pairs<0, 1>);
  pick(raw, count, -negated_, turned);
}

const int8_t* SymbolView::read(const SoftHistory& history, int64_t position, size_t count,
                               std::vector<int8_t>& buffer) const {
  if (is_plain()) return history.at(position);
  const int64_t from = (position - static_cast<int64_t>(memory_)) & ~int64_t{1};
  const size_t lead = position - from, total = round_up(lead + count, 2);
  int8_t* values = scratch(buffer, scramblers_.empty() ? total : 2 * total);
  turn(history.at(from), total, values);
  // Scramblers probably start from zeros, which is worth the weakest of hints.
  if (from < 0 && memory_ > 0) std::fill_n(values, std::min<size_t>(-from, total), -1);

  for (auto scrambler = scramblers_.rbegin(); scrambler != scramblers_.rend(); ++scrambler) {
    const int8_t* received = std::copy_n(values, total, values + total) - total;
    for (int delay : scrambler->delays()) add_earlier(received, total - delay, values + delay);
    if (scrambler->inverts()) std::transform(values, values + total, values, std::negate<>());
  }
  return values + lead;
}

}  // namespace fec_study
