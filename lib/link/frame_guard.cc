#include "link/frame_guard.h"

#include <algorithm>
#include <iterator>

namespace fec_study {
namespace {

constexpr int kShortSlip = 2;  // in bytes: so few leave hardly a trace among the corrections

// The length of the longest run at the front in which nearly every byte was corrected.
template <class Iterator>
int damaged_run(Iterator errors, Iterator end) {
  int longest = 0;
  for (int length = 1, sound = 0; errors != end && sound <= 2 + length / 8; ++length) {
    sound += *errors++ == 0;
    if (sound <= 1 + length / 8) longest = length;
  }
  return longest;
}

bool is_repetitive(const BitString& body) {
  constexpr size_t kLag = 120;  // a multiple of most short periods, in bytes
  if (body.bytes() < 2 * kLag) return false;
  const uint8_t* bytes = body.data();
  unsigned repeats = 0;
  for (size_t i = kLag; i < body.bytes(); ++i) repeats += bytes[i] == bytes[i - kLag];
  return 2 * repeats > body.bytes() - kLag;
}

Verdict believe_if(bool is_sound) {
  return is_sound ? Verdict::believed : Verdict::refused;
}

bool is_mostly_erased(const FramePlace& place) {
  const Alignment& alignment = place.stream.alignment;
  const int64_t from = std::max<int64_t>(alignment.position_of(place.body.first), 0);
  const size_t span = alignment.position_of(place.body.end) - from;
  const SoftHistory& history = place.stream.symbols.history;
  // Silence is long, so a few samples rule it out.
  size_t sampled = 0;
  for (size_t i = 1; i < 16; ++i) sampled += history.count_erasures(from + i * span / 16, 1);
  return sampled >= 4 && 2 * history.count_erasures(from, span) > span;
}

}  // namespace

FrameGuard::FrameGuard(const LinkParts& link, Modulation modulation)
    : pipeline_(link.pipeline),
      framer_(link.framer),
      coded_marker_(std::make_shared<CodedMarker>(link.stream, framer_->leading_marker())),
      full_capacity_(link.capacities.back()),
      is_qpsk_(modulation != Modulation::bpsk) {
  Frame plain;
  plain.data = framer_->idle_payload();
  plain.data.resize(full_capacity_);
  Word word;
  pipeline_.rebuild(plain, full_capacity_, pipeline_.body_level(), word.bits);
  whitened_ = !is_repetitive(word.bits);
  invert_bits(word.bits.data(), word.bits.size());
  pipeline_.finish(word, full_capacity_, plain, pipeline_.body_level());
  complement_passes_ = plain.ok;
}

void FrameGuard::find_errors(const FramePlace& place, const BitString& received,
                             const Frame& frame) {
  pipeline_.rebuild(frame, place.capacity, pipeline_.body_level(), errors_);
  uint8_t* errors = errors_.data();
  std::transform(errors, errors + errors_.bytes(), received.data(), errors,
                 std::bit_xor<uint8_t>());
}

// Whether most of the first four bytes were corrected, or of the last.
bool FrameGuard::has_damaged_edge() const {
  const auto is_damaged = [](const uint8_t* first) { return std::count(first, first + 4, 0) <= 1; };
  return is_damaged(errors_.data()) || is_damaged(errors_.data() + errors_.bytes() - 4);
}

std::optional<Candidate> FrameGuard::next_marker(const FramePlace& place, int beyond) {
  if (!place.stream.has_settled(place.body.next + beyond + framer_->lookahead()))
    return std::nullopt;
  return framer_->judge(place.stream, place.body.next);
}

// A frame read j bytes early or late decodes with j corrections, and its true marker is j bytes
// off.
bool FrameGuard::has_better_rival(const FramePlace& place, size_t corrected) {
  const Candidate& own = place.candidate;
  const float to_beat =
      std::max(coded_marker_->score(place.stream, own.start), CodedMarker::kLeastScore);
  const int64_t bytes = std::min<int64_t>(corrected + 1, (place.body.end - place.body.first) / 8);
  for (int64_t shift = -std::min(bytes, own.start / 8); shift <= bytes; ++shift) {
    const Candidate rival = framer_->judge(place.stream, own.start + 8 * shift);
    if (rival.match >= Match::plausible && rival.errors < own.errors && shift != 0) return true;
    if (coded_marker_->score(place.stream, rival.start) > to_beat) return true;
  }
  return false;
}

// Whether the marker's errors are one run up to its end.
bool FrameGuard::marker_ends_inverted(const FramePlace& place) const {
  constexpr int kTellingRun = 4;
  const BitString& marker = *framer_->leading_marker();
  const int wrong = place.candidate.errors, size = marker.size();
  if (wrong < kTellingRun || wrong > size) return false;
  const int8_t* soft = place.stream.soft(place.candidate.start, size);
  for (int i = size - wrong; i < size; ++i) {
    const bool bit = (soft[i] > 0) != place.candidate.inverted;
    if (bit == (get_bit(marker.data(), i) == 1)) return false;
  }
  return true;
}

// After a phase flip near the marker's end the complement decodes, and what lies between the two is
// inverted. A QPSK turn likewise adds a pattern of one or five bytes.
bool FrameGuard::starts_flipped(const FramePlace& place) const {
  const uint8_t* errors = errors_.data();
  const uint8_t first = errors[0], rest = ~first;
  const bool repeats = first && errors_.bytes() > 6 && first == errors[5] && errors[1] == errors[6];
  if (first == 0xFF || (is_qpsk_ && (first == 0x55 || first == 0xAA || repeats))) return true;
  // A trellis decoder's own bursts make shorter runs too often.
  if (place.stream.alignment.engine()) return false;
  return first ? first >= 0xF0 && (rest & (rest + 1)) == 0 : marker_ends_inverted(place);
}

// Whole bytes lost near the start shift the word and are corrected at its end; bytes gained, at its
// start. A later marker may also be a short gap, so that takes more corrections to count.
FrameGuard::Slips FrameGuard::possible_slips() const {
  const uint8_t *first = errors_.data(), *end = first + errors_.bytes();
  const auto or_short = [](int run, bool is_hinted) {
    return run > kShortSlip ? run : is_hinted ? kShortSlip : 0;
  };
  return {or_short(damaged_run(std::reverse_iterator(end), std::reverse_iterator(first)),
                   first[0] || end[-1]),
          or_short(damaged_run(first, end), first[0] && first[1])};
}

// Such a slip moves the next marker by as much.
bool FrameGuard::next_marker_slipped(const FramePlace& place, Slips slips) {
  for (int bytes = -slips.lost; bytes <= slips.gained; ++bytes) {
    if (framer_->judge(place.stream, place.body.next + 8 * bytes).match >= Match::plausible)
      return true;
  }
  return false;
}

// A shifted or inverted word shows as corrections at its edges.
Verdict FrameGuard::judge_hard(const FramePlace& place, bool could_be_chance, bool early,
                               size_t corrected) {
  const Candidate& candidate = place.candidate;
  const bool first_corrected = errors_.data()[0];
  const bool edge_corrected = first_corrected || errors_.data()[errors_.bytes() - 1];
  const bool edge_damaged = has_damaged_edge();
  if (candidate.errors > 0 && (edge_corrected || edge_damaged) &&
      has_better_rival(place, corrected)) {
    return Verdict::refused;
  }
  if (!complement_passes_ || place.capacity < full_capacity_) return Verdict::believed;

  const bool either_polarity = place.stream.alignment.either_polarity();
  const bool could_be_flipped = either_polarity && (first_corrected || candidate.errors > 0);
  // The true marker of a shifted frame may have been lost in a fade.
  constexpr float kFirmScore = CodedMarker::kLeastScore + 0.3f;
  const bool looks_shifted = could_be_chance && edge_damaged &&
                             coded_marker_->score(place.stream, candidate.start) < kFirmScore;
  if (!could_be_flipped && !edge_damaged && !edge_corrected) return Verdict::believed;

  const Slips slips = possible_slips();
  const std::optional<Candidate> next = next_marker(place, 8 * slips.gained);
  if (!next) return Verdict::wait;
  if (next->match >= Match::plausible) {
    return believe_if(!could_be_flipped || next->inverted == candidate.inverted);
  }
  // In a pause, the marker that would give a long slip away may be still to come.
  const int64_t last_needed = place.body.next + 8 * slips.gained + framer_->lookahead();
  if (early && slips.gained >= 4 && last_needed > place.stream.readable()) return Verdict::wait;
  const bool looks_flipped = either_polarity && starts_flipped(place);
  return believe_if(!looks_flipped && !looks_shifted && !next_marker_slipped(place, slips));
}

// A phase flip inside the frame leaves a run of inverted bits among the corrections, or just a few
// if the complement is a codeword too.
Verdict FrameGuard::judge_soft(const FramePlace& place, const BitString& received,
                               const Frame& frame) {
  if (!place.stream.alignment.either_polarity()) return Verdict::believed;
  const std::optional<Candidate> next = next_marker(place);
  if (!next) return Verdict::wait;
  if (next->match >= Match::plausible) {
    if (next->inverted == place.candidate.inverted) return Verdict::believed;
    if (complement_passes_) return Verdict::refused;
  }
  find_errors(place, received, frame);
  const uint8_t *errors = errors_.data(), *end = errors + errors_.bytes();
  return believe_if(std::search_n(errors, end, 2, 0xFF) == end);
}

Verdict FrameGuard::judge(const FramePlace& place, bool could_be_chance, bool early,
                          const BitString& received, const Frame& frame) {
  if (is_mostly_erased(place)) return Verdict::refused;
  if (!pipeline_.detects_failure()) return Verdict::believed;

  // A marker that noise makes once in 1e4 symbols needs a check that noise all but never passes.
  constexpr double kLeastDoubt = 1e-9;
  if (could_be_chance &&
      pipeline_.false_pass_chance(place.capacity, frame.corrected) > kLeastDoubt) {
    return Verdict::refused;
  }
  if (!framer_->leading_marker() || received.bytes() < 4) return Verdict::believed;
  if (!pipeline_.wants_soft() && whitened_ && is_repetitive(received)) return Verdict::refused;
  if (place.candidate.errors == 0 && frame.corrected == 0) return Verdict::believed;
  if (pipeline_.wants_soft()) return judge_soft(place, received, frame);
  find_errors(place, received, frame);
  return judge_hard(place, could_be_chance, early, frame.corrected);
}

}  // namespace fec_study
