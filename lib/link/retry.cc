#include "link/retry.h"

#include <algorithm>

namespace fec_study {
namespace {

// The chance of a wrong word that all the tries on one frame may add up to.
constexpr double kRiskPerFrame = 8e-8;
// Work is counted in tries of one word. These take about as long as one.
constexpr int kStepsPerTry = 24, kDetoursPerTry = 2;
// The credit grows by `sets` tries in this many symbols, and saves up for so many symbols at most.
constexpr int64_t kSymbolsPerSets = 2048, kMostSaved = 256 * kSymbolsPerSets;

}  // namespace

Retry::Retry(const LinkParts& link, int effort)
    : pipeline_(link.pipeline),
      stage_(link.outer->stage),
      depth_(link.outer->interleave),
      search_(std::make_shared<WordSearch>(link.outer->code, depth_)),
      sets_(32 << 3 * std::clamp(effort, 1, kHighestEffort)),
      credit_(kMostSaved * sets_) {}

// The credit is kept in tries times kSymbolsPerSets.
bool Retry::can_afford(const FramePlace& place) {
  const int64_t position = place.stream.alignment.position_of(place.candidate.start);
  if (position > credited_to_) {
    credit_ = std::min(credit_ + std::min(position - credited_to_, kMostSaved) * sets_,
                       kMostSaved * sets_);
    credited_to_ = position;
  }
  return credit_ > 0 && search_->is_safe(pipeline_.bits_at(stage_ + 1, place.capacity) / 8);
}

void Retry::pay_for_trellis(size_t steps) {
  credit_ -= steps / kStepsPerTry * kSymbolsPerSets;
}

void Retry::mark_known(size_t word) {
  for (size_t i = word; i < block_.size(); i += depth_) known_[i] = true;
}

size_t Retry::unknown_words() const {
  return std::count(known_.begin(), known_.begin() + depth_, false);
}

bool Retry::mend_some(Evidence& evidence, Allowance& allowance) {
  bool mended = false;
  for (size_t word = 0; word < depth_; ++word) {
    if (known_[word] || !search_->decode(block_, word, allowance)) continue;
    mark_known(word);
    mended = true;
  }
  if (mended) return true;

  const size_t unknown = unknown_words();
  const Alternatives& alternatives = evidence.list(std::min(sets_, 4096) * unknown);
  allowance.work -= alternatives.entries.size() / kDetoursPerTry;
  // A cheap look at every word comes first, since one success helps all the others.
  const int fewest = unknown > 1 ? 32 : sets_;
  for (int sets = fewest; sets <= sets_; sets *= 8) {
    for (size_t word = 0; word < depth_ && allowance.work > 0; ++word) {
      if (known_[word] ||
          !search_->search(block_, word, alternatives, sets == fewest, sets, allowance))
        continue;
      mark_known(word);
      return true;
    }
  }
  return false;
}

bool Retry::run(Evidence& evidence, size_t capacity, Frame& frame) {
  const int64_t affordable = credit_ / kSymbolsPerSets + 1;
  Allowance allowance{kRiskPerFrame, affordable};
  known_.assign(256 * depth_, false);
  int rounds = 0;
  do {
    evidence.decode(known_, block_);
    allowance.work -= evidence.steps() / kStepsPerTry;
    if (rounds++ == 0) first_guess_ = block_;
  } while (mend_some(evidence, allowance) && unknown_words() > 0);
  credit_ -= (affordable - allowance.work) * kSymbolsPerSets;
  if (unknown_words() > 0) return false;

  frame.iterations = rounds;
  for (size_t i = 0; i < block_.size(); ++i) frame.corrected += block_[i] != first_guess_[i];
  Word word;
  word.bits.assign(block_.data(), 0, 8 * block_.size());
  pipeline_.finish(word, capacity, frame, stage_ + 1);
  return frame.ok;
}

}  // namespace fec_study
