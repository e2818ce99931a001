// Walks through the symbols and decides which candidates to read, and which failures to report.
//
// After a good frame it first tries the place where the next is due. Otherwise it takes the
// candidates of all alignments in order of position; a good frame skips those inside it. Alignments
// decode only what is read, so a locked stream costs one of them. Where it lacks symbols it stops
// and resumes, so the frames depend on the stream alone, not on how it arrived.
#pragma once

#include <deque>

#include "link/frame_reader.h"

namespace fec_study {

class FrameFinder {
 public:
  explicit FrameFinder(const LinkParts& link);

  size_t reach() const { return alignments_.front().reach(); }
  size_t batch_symbols() const { return alignments_.front().batch_symbols(); }
  // Whether the last frame was good, and the next is still expected.
  bool locked() const { return due_ && due_->after_good; }
  // No symbol before this position will be read again.
  int64_t oldest_needed() const;

  // With `early` set it gives only the good frames that later symbols would not change.
  void run(const Symbols& symbols, bool early, std::vector<Frame>& frames);

 private:
  struct Place {
    size_t alignment;
    int64_t bit;
    bool operator==(const Place& other) const {
      return alignment == other.alignment && bit == other.bit;
    }
  };
  struct Found {
    int64_t position;
    size_t alignment;
    Candidate candidate;
  };
  struct Due {
    Place place;
    int64_t bits;  // in the frame before, with its marker
    bool inverted;
    bool after_good;
  };
  struct Doubtful {
    Place start, end;
    Frame frame;
  };
  struct Pass {
    const Symbols& symbols;
    bool early;
    std::vector<Frame>& frames;
  };

  // Each returns false if it needs more symbols.
  bool step(const Pass& pass);
  bool search(const Symbols& symbols);
  bool try_due(const Pass& pass);
  bool try_candidate(const Pass& pass, size_t alignment, const Candidate& candidate, bool was_due);

  void report(const Pass& pass, Place start, Reading& reading);

  std::shared_ptr<Framer> framer_;
  FrameReader reader_;
  std::vector<Alignment> alignments_;
  bool detects_failure_;
  int64_t longest_frame_;  // in symbols

  int64_t searched_to_;
  std::deque<Found> found_;
  std::optional<Due> due_;
  std::optional<Place> last_tried_;
  std::vector<Doubtful> doubtful_;
  BitString bits_;
  std::vector<Candidate> candidates_;
};

}  // namespace fec_study
