#include "link/frame_reader.h"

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

bool is_constant(const std::vector<uint8_t>& data) {
  return std::adjacent_find(data.begin(), data.end(), std::not_equal_to<>()) == data.end();
}

// Whether most of the four bytes from `first` on were corrected.
bool is_damaged(const uint8_t* first) {
  return std::count(first, first + 4, 0) <= 1;
}

}  // namespace

FrameReader::FrameReader(const LinkParts& link) : framer_(link.framer) {
  for (const FramePipeline& pipeline : link.pipelines) {
    Layout layout{pipeline};
    const std::vector<uint8_t> zeros(pipeline.most_bytes());
    pipeline.encode(zeros.data(), zeros.size(), 0, word_.bits);
    layout.whitened = !is_repetitive(word_.bits);
    invert_bits(word_.bits.data(), word_.bits.size());
    layout.complement_passes = pipeline.decode(word_).ok;
    layouts_.push_back(std::move(layout));
  }
}

std::optional<Candidate> FrameReader::judge(const Symbols& symbols, Alignment& alignment,
                                            int64_t bit) {
  if (bit + static_cast<int64_t>(framer_->lookahead()) > alignment.readable_bits(symbols)) {
    if (!symbols.history.closed()) return std::nullopt;
    return Candidate{bit, bit, false, 0, Match::none};
  }
  alignment.read(symbols, bit, framer_->lookahead(), nearby_);
  Candidate candidate = framer_->judge(nearby_, 0, alignment.either_polarity());
  candidate.start += bit;
  candidate.body += bit;
  return candidate;
}

// A frame read j bytes early or late decodes with j corrections, and its true marker is j bytes
// off.
bool FrameReader::has_better_rival(const Attempt& attempt, size_t corrected) {
  const Candidate& own = attempt.candidate;
  const int64_t bytes = std::min(corrected + 1, attempt.layout.pipeline.sent_bits() / 8);
  const int64_t from = own.start - 8 * std::min(bytes, own.start / 8), to = own.start + 8 * bytes;
  attempt.alignment.read(attempt.symbols, from, to - from + framer_->lookahead(), nearby_);
  for (int64_t start = from; start <= to; start += 8) {
    const Candidate rival =
        framer_->judge(nearby_, start - from, attempt.alignment.either_polarity());
    if (rival.match >= Match::plausible && rival.errors < own.errors) return true;
  }
  return false;
}

std::optional<bool> FrameReader::is_believable(const Attempt& attempt, const Frame& frame) {
  const Candidate& candidate = attempt.candidate;
  const Layout& layout = attempt.layout;
  if (is_constant(frame.data) || is_repetitive(received_)) {
    const int64_t from = std::max<int64_t>(attempt.alignment.position_of(candidate.body), 0);
    const size_t span = attempt.alignment.position_of(attempt.end()) - from;
    if (2 * attempt.symbols.history.count_erasures(from, span) > span) return false;
  }
  if (!layout.pipeline.detects_failure() || layout.pipeline.wants_soft()) return true;
  if (layout.whitened && is_repetitive(received_)) return false;
  if (candidate.errors == 0 && frame.corrected == 0) return true;
  if (received_.bytes() < 4) return true;

  layout.pipeline.encode(frame.data.data(), frame.data.size(), frame.counter, errors_);
  uint8_t* errors = errors_.data();
  std::transform(errors, errors + errors_.bytes(), received_.data(), errors,
                 std::bit_xor<uint8_t>());
  if (candidate.errors > 0 && frame.corrected > 0 && has_better_rival(attempt, frame.corrected)) {
    return false;
  }

  // After a phase flip just past the marker, the complement decodes, with its start corrected.
  const bool may_flip = layout.complement_passes && attempt.alignment.either_polarity();
  const bool looks_flipped = may_flip && errors[0] == 0xFF;
  const bool could_be_flipped = may_flip && (errors[0] != 0 || candidate.errors > 0);
  const bool looks_shifted = !attempt.was_due && candidate.match < Match::sure &&
                             (is_damaged(errors) || is_damaged(errors + errors_.bytes() - 4));
  if (!could_be_flipped && !looks_shifted) return true;

  const std::optional<Candidate> next = judge(attempt.symbols, attempt.alignment, attempt.end());
  if (!next) return std::nullopt;
  if (next->match < Match::plausible) return !looks_flipped && !looks_shifted;
  return !could_be_flipped || next->inverted == candidate.inverted;
}

std::optional<Reading> FrameReader::read(const Attempt& attempt) {
  const Candidate& candidate = attempt.candidate;
  const FramePipeline& pipeline = attempt.layout.pipeline;
  const size_t bits = pipeline.sent_bits();
  const int64_t spare_bits = attempt.alignment.readable_bits(attempt.symbols) - attempt.end();
  if (spare_bits < 0 && !attempt.symbols.history.closed()) return std::nullopt;

  attempt.alignment.read(attempt.symbols, candidate.body, bits, received_);
  if (candidate.inverted) invert_bits(received_.data(), bits);
  word_.is_soft = pipeline.wants_soft() && !attempt.alignment.is_coded();
  if (word_.is_soft) {
    word_.soft.resize(bits);
    attempt.symbols.history.restore(candidate.body, bits, word_.soft.data());
    if (candidate.inverted) {
      for (float& value : word_.soft) value = -value;
    }
  } else {
    word_.bits = received_;
  }

  Frame frame = pipeline.decode(word_);
  if (spare_bits < 0 && !pipeline.detects_failure()) frame.ok = false;
  if (frame.ok) {
    const std::optional<bool> believable = is_believable(attempt, frame);
    if (!believable) return std::nullopt;
    frame.ok = *believable;
  }
  frame.verified = frame.ok && pipeline.detects_failure();
  frame.position = std::max<int64_t>(attempt.alignment.position_of(candidate.start), 0);
  const bool length_is_known = frame.ok || layouts_.size() == 1;
  return Reading{std::move(frame), attempt.end(), spare_bits, length_is_known};
}

std::optional<Reading> FrameReader::read(const Symbols& symbols, Alignment& alignment,
                                         const Candidate& candidate, bool was_due) {
  std::optional<Reading> best;
  for (const Layout& layout : layouts_) {
    std::optional<Reading> reading = read({symbols, alignment, candidate, layout, was_due});
    if (!reading) return std::nullopt;
    if (reading->frame.ok || !best || !best->frame.ok) best = std::move(reading);
    // A longer frame that starts with zeros passes for a short frame of zeros, so that must wait.
    if (best->frame.ok && !is_constant(best->frame.data)) break;
  }
  return best;
}

}  // namespace fec_study
