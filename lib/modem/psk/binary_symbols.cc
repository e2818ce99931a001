#include "modem/psk/binary_symbols.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace fec_study {

void ManchesterDecoder::run(Stretch& stretch) {
  Series& chips = stretch.symbols;
  chips.scale(std::exchange(stretch.gain, 1));
  chips.re.insert(chips.re.begin(), held_.re.begin(), held_.re.end());
  chips.im.insert(chips.im.begin(), held_.im.begin(), held_.im.end());
  chips.first -= held_.size() * chips.spacing;
  if (stretch.is_signal && !std::exchange(was_signal_, true)) preference_ = 0;
  was_signal_ = stretch.is_signal;
  preference_ /= 1 + chips.size() / 1024.0f;
  for (size_t i = 0; i + 2 < chips.size(); i += 2)
    preference_ += std::real((chips[i + 2] - chips[i]) * std::conj(chips[i + 1]));
  const size_t first = preference_ < 0 && chips.size() > 0, count = (chips.size() - first) / 2;
  preference_ = first ? -preference_ : preference_;
  held_ = chips.part(first + 2 * count, chips.size());
  for (Values* part : {&chips.re, &chips.im}) {
    for (size_t i = 0; i < count; ++i)
      (*part)[i] = ((*part)[first + 2 * i] - (*part)[first + 2 * i + 1]) / 2;
  }
  chips.resize(count);
  chips.first = chips.time_of(first + 0.5), chips.spacing *= 2;
  stretch.esn0 *= 2;
}

// With the carrier known, a change is as sure as the weaker of its two symbols.
void DifferentialDecoder::run(Stretch& stretch) {
  Series& symbols = stretch.symbols;
  for (size_t i = 0; i < symbols.size(); ++i) {
    const Complex now = symbols[i] * stretch.gain, before = std::exchange(last_, now);
    const Complex change =
        now * std::conj(before) / std::sqrt(std::max(std::norm(now), std::norm(before)) + 1e-30f);
    const float weaker = std::min(std::fabs(now.real()), std::fabs(before.real()));
    symbols.re[i] =
        stretch.is_signal ? std::copysign(weaker, now.real() * before.real()) : change.real();
    symbols.im[i] = change.imag();
  }
  stretch.gain = 1;
}

}  // namespace fec_study
