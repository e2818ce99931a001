// Where a frame may lie, and what reading it there gave.
#pragma once

#include "link/frame_stage.h"
#include "link/framers/framer.h"

namespace fec_study {

// A candidate with one of its bodies.
struct FramePlace {
  const BitStream& stream;
  const Candidate& candidate;
  const Body& body;
  size_t capacity;  // of payload, in bytes
  size_t bits;      // of the body
};

struct Reading {
  Frame frame;
  Body body{};
  std::vector<uint8_t> with_checks{};  // the decoders' guess, if checks are kept
  bool length_is_known = true;         // false if several were tried and none passed
};

}  // namespace fec_study
