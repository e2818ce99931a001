// Walks through the symbols and decides which candidates to read, and which failures to report.
//
// After a good frame it first tries the place where the next is due. Otherwise it takes the
// candidates of all alignments in order of position; a good frame skips those inside it. Alignments
// decode only what is read, so a locked stream costs one of them, and no search. Where it lacks
// symbols it stops and resumes, so the frames depend on the stream alone, not on how it arrived.
#pragma once

#include <deque>

#include "link/framers/coded_marker.h"
#include "link/signal_meter.h"

namespace fec_study {

class FrameFinder {
 public:
  FrameFinder(const LinkParts& link, const ReceiverOptions& options);

  size_t reach() const { return alignments_.front().reach(); }
  size_t batch_symbols() const { return alignments_.front().batch_symbols(); }
  // Whether the last frame was good, and ended no more than two frames' lengths ago.
  bool locked() const { return locked_until_ && searched_to_ < *locked_until_; }
  SignalQuality quality() const { return meter_.quality(); }

  // With `early` set it gives only the good frames that later symbols would not change.
  void run(const Symbols& symbols, bool early, std::vector<Frame>& frames);
  // Samples the signal in the last frame of the last run, if that had one.
  void measure(const Symbols& symbols);
  // Drops what it no longer needs, and returns the first position that it may still read.
  int64_t forget();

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
    size_t alignment;
    Candidate before;  // the frame that ends here
    int64_t bit;
    bool after_good;
  };
  struct Doubtful {
    Place start, end;
    Frame frame;
  };
  struct Reported {
    size_t alignment;
    Candidate candidate;
    Body body;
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

  FrameReader::Outcome read(const FrameReader::Request& request, Reading& reading);
  void add_sightings(const Symbols& symbols, int64_t limit);
  void look_back(const Pass& pass, size_t alignment, const Candidate& found, int64_t spacing);
  void report(const Pass& pass, Place start, Frame& frame);

  std::shared_ptr<Framer> framer_;
  std::shared_ptr<CodedMarker> coded_marker_;
  FrameReader reader_;
  SignalMeter meter_;
  std::vector<Alignment> alignments_;
  bool detects_failure_;
  int64_t longest_frame_;  // in symbols

  int64_t searched_to_, reported_to_ = 0;
  std::deque<Found> found_;
  std::optional<Due> due_;
  std::optional<Place> last_tried_;
  std::optional<Reported> last_reported_;
  std::optional<int64_t> locked_until_;
  std::vector<Doubtful> doubtful_;
  std::vector<Candidate> candidates_;
  std::vector<CodedMarker::Sighting> sightings_;
};

}  // namespace fec_study
