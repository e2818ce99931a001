#include <algorithm>
#include <cmath>

#include "modem/fsk/band_search.h"
#include "modem/fsk/detectors.h"

namespace fec_study {
namespace {

// A signal whose spectrum is so high over the noise should have a clean eye.
constexpr float kStrongHeight = 12, kStrongEye = 5;

// By a fit to Gaussian FSK.
float index_for_width(float width) {
  return width > 0 ? std::max(0.1f + 2.45f * width, 0.42f) : 0;
}

struct Attempt {
  Band band;
  SequenceFit fit;
  Experience of_shape;
  float quality = 0;
  float score = 0;  // how far the eye is more open than that of noise, summed over the cells
};

float score_of(float quality, const PerCell& cells) {
  return sum_of(cells) * std::max(quality - kNoiseEye, 0.01f);
}

// An index of 0 is unknown.
Attempt attempt(const Samples& iq, const Band& band, float index, FskMemory memory) {
  const bool differs = std::fabs(index - memory.shape.index) > 0.15f + 0.15f * index;
  if (index > 0 && (memory.of_shape.is_new() || differs))
    memory.shape = {index}, memory.of_shape = Experience();
  Samples tuned = iq;
  shift_down(band.centre, tuned);
  const size_t factor = iq.size() / kWindow / samples_for_index(memory.shape.index);
  Attempt tried{band, {decimated(std::move(tuned), factor), memory.shape}, memory.of_shape};
  SequenceFit& fit = tried.fit;
  const bool is_narrow = safe_reach(memory.shape.index) > 0;
  // The clock's line needs a closer carrier than the spectrum gives, and the carrier needs no
  // clock.
  fit.use_clock(memory.sequence_clock.coasting());
  fit.fit_carrier(is_narrow ? 2 : 0, kCarrierCells);
  fit.find_clock(memory.sequence_clock, is_narrow ? 2 : 0);
  if (is_narrow && fit.clock().evidence == 0) fit.find_clock(memory.sequence_clock, 3);
  if (fit.clock().evidence == 0) return tried;
  refine(fit, memory);
  tried.quality = fit.quality(is_narrow ? 2 : 0);
  tried.score = score_of(tried.quality, fit.clock().present);
  return tried;
}

// Where one tone is much commoner, the spectrum misleads. A strong signal's tones show in a
// discriminator too.
Attempt attempt_by_levels(const Samples& iq, Band band, const FskMemory& memory) {
  const size_t per_symbol = iq.size() / kWindow;
  const float index = std::max({index_for_width(band.width), memory.shape.index, 1.0f});
  Samples tuned = iq;
  shift_down(band.centre, tuned);
  Values audio = discriminated(low_passed(tuned, (index + 0.7f) / per_symbol));
  for (size_t i = 0; i < audio.size(); ++i)
    audio[i] = audio[i] * per_symbol + band.centre[i / (kCell * per_symbol)];
  const LinearFit levels(std::move(audio), memory.linear_clock);
  band.centre = levels.centre();
  return attempt(iq, band, 2 * levels.deviation(), memory);
}

}  // namespace

Detections detect_fsk_in_iq(const Samples& iq, float limit, FskMemory& memory) {
  using Part = BandSearch::Part;
  const BandSearch search(iq, limit);
  std::optional<Attempt> best;
  for (Part part : {Part::all, Part::strongest, Part::all_but_strongest}) {
    const std::optional<Band> band = search.find(part, 0.4f, memory.carrier);
    if (!band || (best && band->centre == best->band.centre)) continue;
    Attempt next = attempt(iq, *band, index_for_width(band->width), memory);
    if (!best || next.score > best->score) best = std::move(next);
    if (best->score > 0.5f * score_of(kOpenEye, band->filled)) break;
  }
  if (best && best->band.height > kStrongHeight && best->quality < kStrongEye) {
    Attempt next = attempt_by_levels(iq, best->band, memory);
    if (next.fit.clock().evidence > best->fit.clock().evidence && next.score > 0.8f * best->score)
      best = std::move(next);
  }
  memory.carrier.reset();
  if (!best) return {coast(memory.sequence_clock), coast(memory.linear_clock)};
  if (best->score > 0) memory.of_shape = best->of_shape;
  Detections found = conclude_both(best->fit, memory);
  for (size_t cell = 0; cell < kCells; ++cell)
    found.sequence.carrier[cell] += best->band.centre[cell];
  constexpr size_t kNext = kHop / kCell;
  if (best->score > 0 && best->band.filled[kNext]) memory.carrier = found.sequence.carrier[kNext];
  return found;
}

}  // namespace fec_study
