#include "link/frame_finder.h"

#include <algorithm>
#include <tuple>

#include "link/rival_guess.h"

namespace fec_study {
namespace {

constexpr int64_t kSearchSpan = 4096;
// The search resumes this many symbols before a good frame's end, in case some were lost from it.
constexpr int64_t kSlip = 8;
constexpr size_t kMostDoubtful = 16;

}  // namespace

FrameFinder::FrameFinder(const LinkParts& link, const ReceiverOptions& options)
    : framer_(link.framer),
      coded_marker_(std::make_shared<CodedMarker>(link.stream, framer_->leading_marker())),
      reader_(link, options),
      meter_(link.rate()),
      alignments_(Alignment::all_of(link.stream, options.modulation)),
      detects_failure_(link.pipeline.detects_failure()),
      longest_frame_(alignments_.front().position_of(framer_->longest_reach())),
      searched_to_(alignments_.back().position_of(0)) {}

int64_t FrameFinder::forget() {
  const int64_t next = found_.empty() ? searched_to_ : found_.front().position;
  const int64_t oldest = next - 2 * longest_frame_ - kSlip - reach();
  for (Alignment& alignment : alignments_) alignment.forget_before(oldest);
  last_reported_.reset();
  return oldest;
}

void FrameFinder::measure(const Symbols& symbols) {
  if (!last_reported_) return;
  meter_.sample({symbols, alignments_[last_reported_->alignment]}, last_reported_->candidate,
                last_reported_->body, reader_);
}

// Adds the markers that show in the symbols but not in the decoded bits.
void FrameFinder::add_sightings(const Symbols& symbols, int64_t limit) {
  sightings_.clear();
  coded_marker_->search(symbols, alignments_, searched_to_, limit, sightings_);
  for (const auto& [index, start, inverted] : sightings_) {
    const Candidate decoded = framer_->judge({symbols, alignments_[index]}, start);
    if (decoded.match >= Match::plausible) continue;
    const int errors = decoded.inverted == inverted ? decoded.errors : framer_->lookahead() / 2;
    found_.push_back({alignments_[index].position_of(start),
                      index,
                      {start, inverted, errors, Match::plausible}});
  }
}

bool FrameFinder::search(const Symbols& symbols) {
  const int64_t lookahead = framer_->lookahead();
  const auto searchable = [&](const Alignment& alignment) {
    return std::max<int64_t>(alignment.readable_bits(symbols) - lookahead + 1, 0);
  };
  int64_t limit = std::min(searched_to_ + kSearchSpan, symbols.horizon);
  if (!symbols.history.closed()) {
    for (const Alignment& alignment : alignments_) {
      limit = std::min(limit, alignment.position_of(searchable(alignment)));
    }
  }
  if (limit <= searched_to_) return false;

  for (size_t index = 0; index < alignments_.size(); ++index) {
    Alignment& alignment = alignments_[index];
    const int64_t from = alignment.first_bit_from(searched_to_);
    const int64_t to = std::min(alignment.first_bit_from(limit), searchable(alignment));
    candidates_.clear();
    if (from < to) framer_->search({symbols, alignment}, from, to, candidates_);
    for (const Candidate& candidate : candidates_) {
      if (!detects_failure_ && candidate.match < Match::sure) continue;
      found_.push_back({alignment.position_of(candidate.start), index, candidate});
    }
  }
  if (detects_failure_) add_sightings(symbols, limit);
  std::sort(found_.begin(), found_.end(), [](const Found& a, const Found& b) {
    return std::tie(a.position, a.alignment, a.candidate.start) <
           std::tie(b.position, b.alignment, b.candidate.start);
  });
  searched_to_ = limit;
  return true;
}

// A failed frame whose marker could be chance is held back, until a believable frame starts exactly
// where it ends.
void FrameFinder::report(const Pass& pass, Place start, Frame& frame) {
  if (pass.early) {
    if (frame.ok) pass.frames.push_back(std::move(frame));
    return;
  }
  const size_t at = pass.frames.size();
  for (auto held = doubtful_.rbegin(); held != doubtful_.rend(); ++held) {
    if (!(held->end == start)) continue;
    pass.frames.insert(pass.frames.begin() + at, std::move(held->frame));
    start = held->start;
  }
  doubtful_.clear();
  pass.frames.push_back(std::move(frame));
}

FrameReader::Outcome FrameFinder::read(const FrameReader::Request& request, Reading& reading) {
  const Verdict verdict =
      judge_against_rivals(request.stream, request.candidate, *framer_, alignments_);
  if (verdict == Verdict::believed) return reader_.read(request, reading);
  return verdict == Verdict::wait ? FrameReader::Outcome::wait : FrameReader::Outcome::no_frame;
}

// The frame just before the first one found may have had too damaged a marker for the search.
void FrameFinder::look_back(const Pass& pass, size_t alignment, const Candidate& found,
                            int64_t spacing) {
  const BitStream stream{pass.symbols, alignments_[alignment]};
  const int64_t start = found.start - spacing;
  if (start < 0 || stream.alignment.position_of(start) < reported_to_ - kSlip) return;
  Candidate candidate = framer_->judge(stream, start);
  const bool agrees = candidate.match >= Match::loose && candidate.inverted == found.inverted;
  if (!agrees && !coded_marker_->suggests(stream, start, found.inverted)) return;
  candidate.inverted = found.inverted;
  if (found.sequence) candidate.sequence = *found.sequence - 1;
  Reading reading;
  const FrameReader::Outcome outcome = read({stream, candidate, true, pass.early}, reading);
  if (outcome != FrameReader::Outcome::frame || !reading.frame.ok) return;
  report(pass, {alignment, start}, reading.frame);
}

bool FrameFinder::try_candidate(const Pass& pass, size_t alignment, const Candidate& candidate,
                                bool was_due) {
  const BitStream stream{pass.symbols, alignments_[alignment]};
  Reading reading;
  const FrameReader::Outcome outcome = read({stream, candidate, was_due, pass.early}, reading);
  if (outcome == FrameReader::Outcome::wait) return false;
  const Place start{alignment, candidate.start};
  if (was_due) {
    last_tried_ = start;
    due_.reset();
  }
  if (outcome == FrameReader::Outcome::no_frame) return true;

  Frame& frame = reading.frame;
  const bool believable = frame.ok || candidate.match >= (was_due ? Match::plausible : Match::sure);
  if (reading.length_is_known && (believable || was_due)) {
    due_ = Due{alignment, candidate, reading.body.next, frame.ok};
  }
  if (frame.ok) {
    while (!found_.empty() && found_.front().position < frame.end - kSlip) found_.pop_front();
    searched_to_ = std::max(searched_to_, frame.end - kSlip);
    locked_until_ = frame.end + 2 * longest_frame_;
  }
  if (believable) {
    if (frame.ok && !was_due && detects_failure_ && framer_->is_periodic()) {
      look_back(pass, alignment, candidate, reading.body.next - candidate.start);
    }
    reported_to_ = frame.end;
    last_reported_ = {alignment, candidate, reading.body};
    report(pass, start, frame);
  } else {
    if (doubtful_.size() == kMostDoubtful) doubtful_.erase(doubtful_.begin());
    doubtful_.push_back({start, {alignment, reading.body.next}, std::move(frame)});
  }
  return true;
}

bool FrameFinder::try_due(const Pass& pass) {
  const Due due = *due_;
  const BitStream stream{pass.symbols, alignments_[due.alignment]};
  if (!stream.has_settled(due.bit + framer_->lookahead())) return false;
  Candidate candidate = framer_->judge(stream, due.bit);
  const bool lenient = detects_failure_ && candidate.inverted == due.before.inverted;
  bool is_there = candidate.match >= (lenient ? Match::loose : Match::plausible);
  if (!is_there && detects_failure_ &&
      coded_marker_->suggests(stream, due.bit, due.before.inverted)) {
    is_there = true;
    candidate.inverted = due.before.inverted;
  }
  if (!is_there && detects_failure_ && framer_->is_periodic()) {
    // A burst may have wiped the marker out. The frames on both sides can vouch for it.
    const int64_t following = 2 * due.bit - due.before.start;
    if (!stream.has_settled(following + framer_->lookahead())) return false;
    const Candidate next = framer_->judge(stream, following);
    is_there = next.match >= Match::plausible && next.inverted == due.before.inverted;
    candidate.inverted = due.before.inverted;
  }
  if (!candidate.sequence && due.before.sequence) candidate.sequence = *due.before.sequence + 1;
  if (is_there) return try_candidate(pass, due.alignment, candidate, true);
  due_.reset();
  return true;
}

bool FrameFinder::step(const Pass& pass) {
  if (due_) {
    const int64_t position = alignments_[due_->alignment].position_of(due_->bit);
    const bool is_next =
        found_.empty() ? position < searched_to_ : position <= found_.front().position;
    if (due_->after_good || is_next) return try_due(pass);
  }
  if (found_.empty()) return search(pass.symbols);
  const Found next = found_.front();
  found_.pop_front();
  if (last_tried_ == Place{next.alignment, next.candidate.start}) return true;
  if (try_candidate(pass, next.alignment, next.candidate, false)) return true;
  found_.push_front(next);
  return false;
}

void FrameFinder::run(const Symbols& symbols, bool early, std::vector<Frame>& frames) {
  while (step({symbols, early, frames})) {
  }
}

}  // namespace fec_study
