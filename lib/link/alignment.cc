#include "link/alignment.h"

#include <algorithm>

#include "kernels/bits/soft.h"

namespace fec_study {
namespace {

bool pass_inversion(const std::vector<Scrambler>& scramblers) {
  return std::all_of(scramblers.begin(), scramblers.end(),
                     [](const Scrambler& scrambler) { return scrambler.passes_inversion(); });
}

}  // namespace

std::vector<Alignment> Alignment::all_of(const StreamStages& stages, Modulation modulation) {
  const std::vector<SymbolView> views = SymbolView::all_of(modulation, stages.after_code);
  const bool inversion_arrives = pass_inversion(stages.after_code);
  Alignment alignment;
  std::vector<Alignment> alignments;
  if (!stages.code) {
    alignment.either_polarity_ = inversion_arrives;
    for (const SymbolView& view : views) {
      alignment.view_ = view;
      alignments.push_back(alignment);
    }
    return alignments;
  }

  const bool transparent = stages.code->transparent();
  alignment.either_polarity_ =
      inversion_arrives && transparent && pass_inversion(stages.before_code);
  alignment.scramblers_ = stages.before_code;
  for (const Scrambler& scrambler : stages.before_code)
    alignment.scrambler_memory_ += scrambler.memory();
  for (const ViterbiStream& stream :
       ViterbiStream::all_of(*stages.code, views, inversion_arrives && !transparent)) {
    alignment.view_ = stream.view();
    alignment.viterbi_ = stream;
    alignments.push_back(alignment);
  }
  return alignments;
}

size_t Alignment::reach() const {
  return viterbi_ ? viterbi_->reach() + kMaxOutputs * scrambler_memory_ : view_.memory();
}

size_t Alignment::batch_symbols() const {
  constexpr size_t kUncodedBatch = 16384;
  return viterbi_ ? viterbi_->batch_symbols() : kUncodedBatch;
}

int64_t Alignment::position_of(int64_t bit) const {
  return viterbi_ ? viterbi_->position_of(bit) : bit;
}

int64_t Alignment::first_bit_from(int64_t position) const {
  return viterbi_ ? viterbi_->first_bit_from(position) : std::max<int64_t>(position, 0);
}

int64_t Alignment::readable_bits(const Symbols& symbols) const {
  return viterbi_ ? viterbi_->readable_bits(symbols) : symbols.horizon;
}

void Alignment::read_inputs(const Symbols& symbols, int64_t from, size_t count, BitString& bits) {
  bits.clear();
  viterbi_->read(symbols, from, std::clamp<int64_t>(readable_bits(symbols) - from, 0, count), bits);
}

void Alignment::read(const Symbols& symbols, int64_t from, size_t count, BitString& bits) {
  if (!viterbi_) {
    bits.resize(count);
    return pack_signs(read_soft(symbols, from, count), count, bits.data());
  }
  const size_t lead = std::min<int64_t>(scrambler_memory_, from);
  read_inputs(symbols, from - lead, lead + count, bits);
  for (auto scrambler = scramblers_.rbegin(); scrambler != scramblers_.rend(); ++scrambler) {
    scrambler->reset();
    scrambler->descramble(bits.data(), bits.size());
  }
  bits.resize(lead + count);
  bits.drop_front(lead);
}

const int8_t* Alignment::read_soft(const Symbols& symbols, int64_t from, size_t count) {
  const size_t known = std::clamp<int64_t>(readable_bits(symbols) - from, 0, count);
  if (!viterbi_ && known == count) return view_.read(symbols.history, from, count, viewed_);
  int8_t* soft = scratch(soft_, count);
  if (viterbi_) {
    read(symbols, from, known, bits_);
    unpack_bits(bits_.data(), known, reinterpret_cast<uint8_t*>(soft));
    for (size_t i = 0; i < known; ++i) soft[i] = 32 * soft[i] - 16;
  } else if (known > 0) {
    std::copy_n(view_.read(symbols.history, from, known, viewed_), known, soft);
  }
  std::fill(soft + known, soft + count, 0);
  return soft;
}

TrellisSpan Alignment::read_steps(const Symbols& symbols, int64_t from, int64_t to) {
  const int64_t first = position_of(from);
  const size_t count = position_of(to) - first;
  const size_t known = std::clamp<int64_t>(symbols.horizon - first, 0, count);
  int8_t* soft = scratch(soft_, count);
  if (known > 0) std::copy_n(view_.read(symbols.history, first, known, viewed_), known, soft);
  std::fill(soft + known, soft + count, 0);
  return {soft, static_cast<size_t>(to - from), from % engine()->code().puncturing().period(),
          false};
}

int64_t Alignment::cost_between(const Symbols& symbols, int64_t from, int64_t to) {
  const int64_t run = engine()->steps_per_cost(), stride = engine()->grid().stride;
  const int64_t end = std::min(first_bit_from(to), readable_bits(symbols));
  int64_t cost = 0;
  for (int64_t bit = round_up(first_bit_from(from), run); bit + run <= end; bit += run) {
    const int64_t window = viterbi_->window_of(bit);
    cost += viterbi_->costs(symbols, window)[(bit - window * stride) / run];
  }
  return cost;
}

void Alignment::forget_before(int64_t position) {
  if (viterbi_) viterbi_->forget_before(first_bit_from(position));
}

}  // namespace fec_study
