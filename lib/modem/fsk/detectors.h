// One window of each kind of FSK signal to soft symbols, by the sequence detector and by the linear
// one.
#pragma once

#include <algorithm>
#include <optional>

#include "modem/fsk/linear_fit.h"
#include "modem/fsk/sequence_fit.h"

namespace fec_study {

// An estimate is worth as much as the signal that it was learnt from, but never so much that it
// cannot follow a change.
class Experience {
 public:
  explicit Experience(float cells = 0) : cells_(cells) {}

  bool is_new() const { return cells_ == 0; }
  bool is_settled() const { return cells_ >= kSettledCells; }
  // The part of the way to go to a new estimate from these cells.
  float trust(float cells) const { return is_new() ? 1 : cells / (cells + cells_); }
  void add(float cells) { cells_ = std::min(cells_ + cells, kSettledCells); }

 private:
  static constexpr float kSettledCells = 100;
  float cells_;
};

// What one window leaves to the next.
struct FskMemory {
  SymbolClock sequence_clock, linear_clock;
  unsigned windows = 0;          // with a signal
  std::optional<float> carrier;  // in IQ, where the next window starts
  FskShape shape;
  Experience of_shape;
  // Of audio: the cycles of phase for each unit and symbol, the tones' deviation in those units,
  // and the time constant of its de-emphasis.
  float scale = 0, deviation = 0, emphasis = 0, droop = 0;
  Experience of_scale, of_droop;
};

struct Detections {
  Detection sequence, linear;
};

struct Tones {
  float centre, index;  // the index is negative if a 1 is the lower tone
};

// Frequencies up to `limit` are searched.
Detections detect_fsk_in_iq(const Samples& iq, float limit, FskMemory& memory);
Detections detect_fsk_in_audio(Values audio, FskMemory& memory);
Detections detect_afsk_in_iq(const Samples& iq, float limit, const Tones& tones, FskMemory& memory);
Detections detect_afsk_in_audio(Values audio, const Tones& tones, FskMemory& memory);

// The steps that those share.
//
constexpr int kCarrierCells = 4;  // on each side
// The longest runs that bear a first estimate of this index.
int safe_reach(float index);
// For a window that has a clock: fits all else, and the clock again if that may help. A new shape
// is fitted from scratch, and a known one is kept up to date.
void refine(SequenceFit& fit, const FskMemory& memory);
// Each detects, and remembers what it has learnt. The first takes the reach that opens the eye
// most.
Detection conclude(const SequenceFit& fit, FskMemory& memory);
Detection conclude(const LinearFit& fit, FskMemory& memory);
// With the linear detector too, behind a channel filter and a discriminator.
Detections conclude_both(const SequenceFit& fit, FskMemory& memory);
// Erasures, on the last clock.
Detection coast(SymbolClock& clock);

}  // namespace fec_study
