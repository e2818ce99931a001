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

std::vector<Alignment> Alignment::all_of(const LinkParts& link) {
  Alignment common;
  common.either_polarity_ = pass_inversion(link.after_code);
  if (!link.code) return {common};

  std::vector<ConvolutionalCode> codes{*link.code};
  if (common.either_polarity_ && !link.code->transparent()) codes.push_back(link.code->inverted());
  common.either_polarity_ &= link.code->transparent() && pass_inversion(link.before_code);
  common.scramblers_ = link.before_code;
  for (const Scrambler& scrambler : link.before_code)
    common.scrambler_memory_ += scrambler.memory();

  std::vector<Alignment> alignments;
  for (const ConvolutionalCode& code : codes) {
    const auto engine = std::make_shared<ViterbiEngine>(code);
    common.decision_depth_ = engine->grid().depth;
    for (size_t missed = 0; missed < code.puncturing().sent_per_period(); ++missed) {
      common.viterbi_.emplace(engine, -static_cast<int64_t>(missed), kLikelyStart);
      alignments.push_back(common);
    }
  }
  return alignments;
}

size_t Alignment::reach() const {
  return viterbi_ ? viterbi_->reach() + kMaxOutputs * scrambler_memory_ : 0;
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
  if (!viterbi_) return symbols.horizon;
  return symbols.history.closed() ? viterbi_->bits_before(symbols.horizon)
                                  : viterbi_->settled_bits(symbols.horizon);
}

void Alignment::read(const Symbols& symbols, int64_t from, size_t count, BitString& bits) {
  const size_t known = std::clamp<int64_t>(readable_bits(symbols) - from, 0, count);
  bits.clear();
  if (known > 0 && viterbi_) {
    const size_t lead = std::min<int64_t>(scrambler_memory_, from);
    viterbi_->read(symbols.history, symbols.horizon, from - lead, lead + known, bits);
    for (auto scrambler = scramblers_.rbegin(); scrambler != scramblers_.rend(); ++scrambler) {
      scrambler->reset();
      scrambler->descramble(bits.data(), bits.size());
    }
    bits.drop_front(lead);
  } else if (known > 0) {
    bits.resize(known);
    pack_signs(symbols.history.at(from), known, bits.data());
  }
  bits.resize(count);
}

void Alignment::forget_before(int64_t position) {
  if (viterbi_) viterbi_->forget_before(first_bit_from(position));
}

}  // namespace fec_study
