// Decodes one candidate, and refuses the wrong frames that a cyclic code's check lets through.
//
// A full-length Reed-Solomon word is still a codeword when it is inverted, shifted by whole
// symbols, or repeats with a short period, and the CCSDS randomiser changes none of that. So a
// passed check is weighed against where its corrections lie, and against the markers nearby.
#pragma once

#include "link/alignment.h"

namespace fec_study {

struct Reading {
  Frame frame;
  int64_t end;           // the bit after the frame
  int64_t spare_bits;    // readable after it; negative if the stream ended inside the frame
  bool length_is_known;  // false if several lengths were tried and none passed
};

class FrameReader {
 public:
  explicit FrameReader(const LinkParts& link);

  // Returns nothing if the answer needs more symbols. `was_due` says that another frame ends where
  // this one starts.
  std::optional<Reading> read(const Symbols& symbols, Alignment& alignment,
                              const Candidate& candidate, bool was_due);
  // Nothing if more symbols are needed; Match::none if the stream has ended before.
  std::optional<Candidate> judge(const Symbols& symbols, Alignment& alignment, int64_t bit);

 private:
  struct Layout {
    FramePipeline pipeline;
    bool whitened = false;           // so a repetitive body is not a frame
    bool complement_passes = false;  // so only markers tell the polarity
  };
  struct Attempt {
    const Symbols& symbols;
    Alignment& alignment;
    const Candidate& candidate;
    const Layout& layout;
    bool was_due;

    int64_t end() const { return candidate.body + layout.pipeline.sent_bits(); }
  };

  std::optional<Reading> read(const Attempt& attempt);
  std::optional<bool> is_believable(const Attempt& attempt, const Frame& frame);
  bool has_better_rival(const Attempt& attempt, size_t corrected);

  std::vector<Layout> layouts_;
  std::shared_ptr<Framer> framer_;
  Word word_;
  BitString received_, errors_, nearby_;
};

}  // namespace fec_study
