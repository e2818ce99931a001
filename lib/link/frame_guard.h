// Refuses the wrong frames that a check lets through.
//
// A full-length Reed-Solomon word is still a codeword when it is inverted, shifted by whole
// symbols, or repeats with a short period, and the CCSDS randomiser changes none of that. A
// quasi-cyclic LDPC word may stay one when whole blocks are inverted. So a passed check is weighed
// against where its corrections lie, and against the markers nearby.
#pragma once

#include "link/frame_place.h"
#include "link/framers/coded_marker.h"
#include "link/link_parts.h"

namespace fec_study {

enum class Verdict { wait, refused, believed };  // the first asks for more symbols

class FrameGuard {
 public:
  FrameGuard(const LinkParts& link, Modulation modulation);

  // `received` is the body's hard bits, and `could_be_chance` is said of the marker. With `early`
  // the stream has only paused.
  Verdict judge(const FramePlace& place, bool could_be_chance, bool early,
                const BitString& received, const Frame& frame);

 private:
  struct Slips {
    int lost, gained;  // the most bytes
  };

  // Sets errors_, which the three after it look at.
  void find_errors(const FramePlace& place, const BitString& received, const Frame& frame);
  bool starts_flipped(const FramePlace& place) const;
  bool has_damaged_edge() const;
  Slips possible_slips() const;

  bool next_marker_slipped(const FramePlace& place, Slips slips);
  // Nothing until `beyond` more bits than it takes have settled too.
  std::optional<Candidate> next_marker(const FramePlace& place, int beyond = 0);
  bool marker_ends_inverted(const FramePlace& place) const;
  bool has_better_rival(const FramePlace& place, size_t corrected);
  Verdict judge_hard(const FramePlace& place, bool could_be_chance, bool early, size_t corrected);
  Verdict judge_soft(const FramePlace& place, const BitString& received, const Frame& frame);

  FramePipeline pipeline_;
  std::shared_ptr<Framer> framer_;
  std::shared_ptr<const CodedMarker> coded_marker_;
  size_t full_capacity_;
  bool is_qpsk_;
  bool whitened_ = false;           // so a repetitive body is not a frame
  bool complement_passes_ = false;  // at full capacity, so only markers tell the polarity
  BitString errors_;                // where the body was corrected
};

}  // namespace fec_study
