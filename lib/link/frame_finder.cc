#include "link/frame_finder.h"

#include <algorithm>
#include <tuple>

namespace fec_study {
namespace {

constexpr int64_t kSearchSpan = 4096;
// The search resumes this many symbols before a good frame's end, in case some were lost from it.
constexpr int64_t kSlip = 8;
constexpr size_t kMostDoubtful = 16;

}  // namespace

FrameFinder::FrameFinder(const LinkParts& link)
    : framer_(link.framer),
      reader_(link),
      alignments_(Alignment::all_of(link)),
      detects_failure_(link.pipelines.front().detects_failure()),
      longest_frame_(alignments_.front().position_of(link.pipelines.back().sent_bits() +
                                                     framer_->lookahead())),
      searched_to_(alignments_.back().position_of(0)) {}

int64_t FrameFinder::oldest_needed() const {
  const int64_t next = found_.empty() ? searched_to_ : found_.front().position;
  return next - longest_frame_ - kSlip - reach();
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
    if (to <= from) continue;
    alignment.read(symbols, from, to - from + lookahead - 1, bits_);
    candidates_.clear();
    framer_->search(bits_, alignment.either_polarity(), candidates_);
    for (Candidate candidate : candidates_) {
      if (!detects_failure_ && candidate.match < Match::sure) continue;
      candidate.start += from;
      candidate.body += from;
      found_.push_back({alignment.position_of(candidate.start), index, candidate});
    }
  }
  std::sort(found_.begin(), found_.end(), [](const Found& a, const Found& b) {
    return std::tie(a.position, a.alignment, a.candidate.start) <
           std::tie(b.position, b.alignment, b.candidate.start);
  });
  searched_to_ = limit;
  return true;
}

// A failed frame whose marker could be chance is held back, until a believable frame starts exactly
// where it ends.
void FrameFinder::report(const Pass& pass, Place start, Reading& reading) {
  if (pass.early) {
    // A modulator may hold the last few bits back; a check covers them, but nothing else can.
    const int64_t needed = detects_failure_ ? -8 : alignments_[start.alignment].decision_depth();
    if (reading.frame.ok && reading.spare_bits >= needed) pass.frames.push_back(reading.frame);
    return;
  }
  const size_t at = pass.frames.size();
  for (auto held = doubtful_.rbegin(); held != doubtful_.rend(); ++held) {
    if (!(held->end == start)) continue;
    pass.frames.insert(pass.frames.begin() + at, std::move(held->frame));
    start = held->start;
  }
  doubtful_.clear();
  pass.frames.push_back(std::move(reading.frame));
}

bool FrameFinder::try_candidate(const Pass& pass, size_t alignment, const Candidate& candidate,
                                bool was_due) {
  std::optional<Reading> reading =
      reader_.read(pass.symbols, alignments_[alignment], candidate, was_due);
  if (!reading) return false;
  const Place start{alignment, candidate.start}, end{alignment, reading->end};
  const bool ok = reading->frame.ok;
  const bool believable = ok || candidate.match >= (was_due ? Match::plausible : Match::sure);
  if (was_due) {
    last_tried_ = start;
    due_.reset();
  }
  if (reading->length_is_known && (believable || was_due)) {
    due_ = Due{end, end.bit - start.bit, candidate.inverted, ok};
  }
  if (ok) {
    const int64_t resume = alignments_[alignment].position_of(reading->end) - kSlip;
    while (!found_.empty() && found_.front().position < resume) found_.pop_front();
    searched_to_ = std::max(searched_to_, resume);
  }
  if (believable) {
    report(pass, start, *reading);
  } else {
    if (doubtful_.size() == kMostDoubtful) doubtful_.erase(doubtful_.begin());
    doubtful_.push_back({start, end, std::move(reading->frame)});
  }
  return true;
}

bool FrameFinder::try_due(const Pass& pass) {
  const Due due = *due_;
  Alignment& alignment = alignments_[due.place.alignment];
  std::optional<Candidate> candidate = reader_.judge(pass.symbols, alignment, due.place.bit);
  if (!candidate) return false;
  const bool lenient = detects_failure_ && candidate->inverted == due.inverted;
  bool is_there = candidate->match >= (lenient ? Match::loose : Match::plausible);
  if (!is_there && detects_failure_) {
    // A burst may have wiped the marker out. The frames on both sides can vouch for it.
    const std::optional<Candidate> next =
        reader_.judge(pass.symbols, alignment, due.place.bit + due.bits);
    if (!next) return false;
    is_there = next->match >= Match::plausible && next->inverted == due.inverted;
    candidate->inverted = due.inverted;
  }
  if (is_there) return try_candidate(pass, due.place.alignment, *candidate, true);
  due_.reset();
  return true;
}

bool FrameFinder::step(const Pass& pass) {
  if (due_) {
    const int64_t position = alignments_[due_->place.alignment].position_of(due_->place.bit);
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
  for (Alignment& alignment : alignments_) alignment.forget_before(oldest_needed());
}

}  // namespace fec_study
