// Tells a marker from its shadow under a wrong guess at the alignment.
//
// A wrong guess turns a busy stream into noise, but in a quiet one it still finds each lone bit. So
// a marker that is spread over a quiet stream shows under several guesses, with different bodies.
#pragma once

#include "link/frame_guard.h"

namespace fec_study {

// Refuses a candidate if another guess shows a marker there too, and fits the symbols better.
Verdict judge_against_rivals(const BitStream& stream, const Candidate& candidate, Framer& framer,
                             std::vector<Alignment>& alignments);

}  // namespace fec_study
