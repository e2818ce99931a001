// The FSK demodulator looks at overlapping windows, and gives the symbols of the middle part of
// each. Time counts nominal symbols from the window's start, and frequency is in cycles for each.
#pragma once

#include <array>

#include "modem/signal.h"

namespace fec_study {

constexpr size_t kLookBack = 128, kHop = 896, kLookAhead = 512;
constexpr size_t kWindow = kLookBack + kHop + kLookAhead;

// What changes within a window has one value for each cell.
constexpr size_t kCell = 32, kCells = kWindow / kCell;
using PerCell = std::array<float, kCells>;

// Sums under a triangle, which reaches `reach` cells to each side.
inline PerCell smoothed(const PerCell& values, int reach) {
  PerCell sums{};
  for (int cell = 0; cell < static_cast<int>(kCells); ++cell) {
    for (int other = std::max(cell - reach, 0); other <= std::min<int>(cell + reach, kCells - 1);
         ++other)
      sums[cell] += values[other] * (reach + 1 - std::abs(other - cell));
  }
  return sums;
}

inline float sum_of(const PerCell& values) {
  float sum = 0;
  for (float value : values) sum += value;
  return sum;
}

// What one detector made of a window.
struct Detection {
  Values instants, soft;  // kWindow of each; no soft values if there is no sign of a signal
  PerCell present{};      // 1 where a symbol clock was found
  PerCell carrier{}, esn0{};
  float quality = 0;  // see eye_quality()
};

// How open the eye is in each cell: the soft values' mean magnitude over its deviation, squared.
// Gaussian noise has 1.75.
PerCell eye_openings(const Values& soft);

// The ends of what is present may be noise. This is the rest, if that is not too little.
PerCell core_of(const PerCell& present);

// How rare soft values near zero are, in nats, and so how rare errors are. It needs no scale, so it
// compares any two ways to demodulate.
float eye_quality(const Values& soft, const PerCell& present);
// That of noise; of a signal with a few percent of errors; and of one with too few to matter.
constexpr float kNoiseEye = 1.85f, kOpenEye = 2.8f, kCleanEye = 6.5f;

}  // namespace fec_study
