#include "link/frame_guard.h"

#include <algorithm>

namespace fec_study {
namespace {

bool is_repetitive(const BitString& body) {
  constexpr size_t kLag = 120;  // a multiple of most short periods, in bytes
  if (body.bytes() < 2 * kLag) return false;
  const uint8_t* bytes = body.data();
  unsigned repeats = 0;
  for (size_t i = kLag; i < body.bytes(); ++i) repeats += bytes[i] == bytes[i - kLag];
  return 2 * repeats > body.bytes() - kLag;
}

// Whether most of the four bytes from `first` on were corrected.
bool is_damaged(const uint8_t* first) {
  return std::count(first, first + 4, 0) <= 1;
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

const uint8_t* FrameGuard::find_errors(const FramePlace& place, const BitString& received,
                                       const Frame& frame) {
  pipeline_.rebuild(frame, place.capacity, pipeline_.body_level(), errors_);
  uint8_t* errors = errors_.data();
  std::transform(errors, errors + errors_.bytes(), received.data(), errors,
                 std::bit_xor<uint8_t>());
  return errors;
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

// After a phase flip near the marker's end the complement decodes, and what lies between the two is
// inverted. A QPSK turn likewise adds a pattern of one or five bytes.
bool FrameGuard::starts_flipped(const FramePlace& place, const uint8_t* errors) {
  constexpr int kTellingRun = 4;
  const uint8_t first = errors[0], rest = ~first;
  const bool repeats = first && errors_.bytes() > 6 && first == errors[5] && errors[1] == errors[6];
  if (first == 0xFF || (is_qpsk_ && (first == 0x55 || first == 0xAA || repeats))) return true;
  // A trellis decoder's own bursts make shorter runs too often.
  if (place.stream.alignment.engine()) return false;
  if (first) return first >= 0xF0 && (rest & (rest + 1)) == 0;

  const BitString& marker = *framer_->leading_marker();
  const int wrong = place.candidate.errors, size = marker.size();
  if (wrong < kTellingRun || wrong > size) return false;
  const int8_t* soft = place.stream.soft(place.candidate.start, size);
  for (int i = size - wrong; i < size; ++i) {
    if (((soft[i] > 0) != place.candidate.inverted) == (get_bit(marker.data(), i) == 1))
      return false;
  }
  return true;
}

std::optional<bool> FrameGuard::believes_hard(const FramePlace& place, bool is_doubtful,
                                              const BitString& received, const Frame& frame) {
  const Candidate& candidate = place.candidate;
  if (candidate.errors == 0 && frame.corrected == 0) return true;

  const uint8_t* errors = find_errors(place, received, frame);
  const uint8_t* last = errors + errors_.bytes() - 1;
  const bool edge_damaged = is_damaged(errors) || is_damaged(last - 3);
  if (candidate.errors > 0 && (edge_damaged || *errors || *last) &&
      has_better_rival(place, frame.corrected)) {
    return false;
  }
  if (!complement_passes_ || place.capacity < full_capacity_) return true;

  const bool may_flip = place.stream.alignment.either_polarity();
  const bool looks_flipped = may_flip && starts_flipped(place, errors);
  const bool could_be_flipped = may_flip && (errors[0] != 0 || candidate.errors > 0);
  // The true marker of a shifted frame may have been lost in a fade.
  constexpr float kFirmScore = CodedMarker::kLeastScore + 0.3f;
  const bool looks_shifted = is_doubtful && edge_damaged &&
                             coded_marker_->score(place.stream, candidate.start) < kFirmScore;
  if (!could_be_flipped && !looks_shifted && !errors[0] && !*last) return true;

  const std::optional<Candidate> next = next_marker(place, 16);
  if (!next) return std::nullopt;
  if (next->match >= Match::plausible) {
    return !could_be_flipped || next->inverted == candidate.inverted;
  }
  // Whole bytes lost or repeated near the start shift the word too. Later may also be a short gap.
  for (int shift : {-16, -8, 8, 16}) {
    const bool slipped = shift < 0 ? errors[0] || *last : errors[0] && errors[1];
    if (slipped && framer_->judge(place.stream, place.body.next + shift).match >= Match::plausible)
      return false;
  }
  return !looks_flipped && !looks_shifted;
}

// A phase flip inside the frame leaves a run of inverted bits among the corrections, or just a few
// if the complement is a codeword too.
std::optional<bool> FrameGuard::believes_soft(const FramePlace& place, const BitString& received,
                                              const Frame& frame) {
  const bool is_clean = frame.corrected == 0 && place.candidate.errors == 0;
  if (is_clean || !place.stream.alignment.either_polarity()) return true;
  const std::optional<Candidate> next = next_marker(place);
  if (!next) return std::nullopt;
  if (next->match >= Match::plausible && next->inverted == place.candidate.inverted) return true;
  if (next->match >= Match::plausible && complement_passes_) return false;
  const uint8_t* errors = find_errors(place, received, frame);
  const uint8_t* end = errors + errors_.bytes();
  return std::search_n(errors, end, 2, 0xFF) == end;
}

std::optional<bool> FrameGuard::believes(const FramePlace& place, bool was_due,
                                         const BitString& received, const Frame& frame) {
  if (is_mostly_erased(place)) return false;
  if (!pipeline_.detects_failure()) return true;

  // A marker that noise makes once in 1e4 symbols needs a check that noise all but never passes.
  constexpr double kLeastDoubt = 1e-9;
  const bool is_doubtful = !was_due && place.candidate.match < Match::sure;
  if (is_doubtful && pipeline_.false_pass_chance(place.capacity, frame.corrected) > kLeastDoubt) {
    return false;
  }
  if (!framer_->leading_marker() || received.bytes() < 4) return true;
  if (pipeline_.wants_soft()) return believes_soft(place, received, frame);
  if (whitened_ && is_repetitive(received)) return false;
  return believes_hard(place, is_doubtful, received, frame);
}

}  // namespace fec_study
