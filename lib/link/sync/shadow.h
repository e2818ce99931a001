// Tells a marker from its shadow under a wrong alignment.
//
// A wrong one turns a busy stream into noise, but in a quiet one it still finds each lone bit. So
// a marker that is spread over a quiet stream shows under several alignments, with different
// bodies.
#pragma once

#include "link/format/framer.h"

namespace fec_study {

// Whether another alignment shows a marker there too, and fits the symbols better. Nothing if that
// needs more symbols.
std::optional<bool> is_shadow(const BitStream& stream, const Candidate& candidate, Framer& framer,
                              std::vector<Alignment>& alignments);

}  // namespace fec_study
