// Refuses the wrong frames that a check lets through.
//
// A full-length Reed-Solomon word is still a codeword when it is inverted, shifted by whole
// symbols, or repeats with a short period, and the CCSDS randomiser changes none of that. A
// quasi-cyclic LDPC word may stay one when whole blocks are inverted. So a passed check is weighed
// against where its corrections lie, and against the markers nearby.
#pragma once

#include "link/evidence.h"
#include "link/framers/coded_marker.h"

namespace fec_study {

class FrameGuard {
 public:
  FrameGuard(const LinkParts& link, Modulation modulation);

  // `received` is the body's hard bits, and `was_due` says that another frame ends where this one
  // starts. Returns nothing if the answer needs more symbols.
  std::optional<bool> believes(const FramePlace& place, bool was_due, const BitString& received,
                               const Frame& frame);

 private:
  const uint8_t* find_errors(const FramePlace& place, const BitString& received,
                             const Frame& frame);
  // Nothing until `beyond` more bits than it takes have settled too.
  std::optional<Candidate> next_marker(const FramePlace& place, int beyond = 0);
  bool starts_flipped(const FramePlace& place, const uint8_t* errors);
  bool has_better_rival(const FramePlace& place, size_t corrected);
  std::optional<bool> believes_hard(const FramePlace& place, bool is_doubtful,
                                    const BitString& received, const Frame& frame);
  std::optional<bool> believes_soft(const FramePlace& place, const BitString& received,
                                    const Frame& frame);

  FramePipeline pipeline_;
  std::shared_ptr<Framer> framer_;
  std::shared_ptr<const CodedMarker> coded_marker_;
  size_t full_capacity_;
  bool is_qpsk_;
  bool whitened_ = false;           // so a repetitive body is not a frame
  bool complement_passes_ = false;  // at full capacity, so only markers tell the polarity
  BitString errors_;
};

}  // namespace fec_study
