#include "modem/constellation.h"

#include <algorithm>
#include <complex>
#include <stdexcept>

#include "modem/signal.h"

namespace fec_study {

Constellation::Constellation(std::vector<float> points, size_t dimensions)
    : points_(std::move(points)), dimensions_(dimensions) {
  while (bits_ < kMaxBits && size() * dimensions_ < points_.size()) ++bits_;
  if (dimensions_ == 0 || size() * dimensions_ != points_.size()) {
    throw std::invalid_argument("a constellation has 2, 4, 8 and so on up to 4096 points");
  }
}

Constellation Constellation::part() const {
  if (dimensions_ != 2 || bits_ % 2) return *this;
  std::vector<float> levels(size_t{1} << bits_ / 2);
  for (size_t label = 0; label < levels.size(); ++label) levels[label] = point(label)[1];
  for (size_t label = 0; label < size(); ++label) {
    const float i = levels[label / levels.size()], q = levels[label % levels.size()];
    if (point(label)[0] != i || point(label)[1] != q) return *this;
  }
  return Constellation(levels, 1);
}

float Constellation::antipodal_level() const {
  const std::vector<float> levels = part().points_;
  return levels.size() == 2 && levels[0] == -levels[1] ? levels[1] : 0;
}

int Constellation::rotations() const {
  std::vector<std::complex<float>> points;
  float largest = 0;
  for (size_t label = 0; label < size(); ++label)
    largest = std::max(largest, std::abs(points.emplace_back(point(label)[0], point(label)[1])));
  const auto is_point = [&](std::complex<float> place) {
    return std::any_of(points.begin(), points.end(), [&](std::complex<float> own) {
      return std::norm(own - place) < 1e-5f * largest * largest;
    });
  };
  for (int count = size(); count > 1; --count) {
    const std::complex<float> step = std::polar<float>(1, 2 * kPi / count);
    if (std::all_of(points.begin(), points.end(), [&](auto own) { return is_point(own * step); }))
      return count;
  }
  return 1;
}

std::vector<Ambiguity> Constellation::ambiguities() const {
  using Place = std::complex<float>;
  const auto *first = reinterpret_cast<const Place*>(points_.data()), *last = first + size();
  const Place outer =
      *std::max_element(first, last, [](Place a, Place b) { return std::norm(a) < std::norm(b); });
  const auto is_near = [&](Place a, Place b) {
    return std::norm(a - b) < 1e-5f * std::norm(outer);
  };
  std::vector<Ambiguity> found;
  // Each of them takes an outermost point to another.
  const auto try_one = [&](bool mirrors, Place target) {
    if (!is_near(std::abs(target), std::abs(outer))) return;
    const Place turn = target / (mirrors ? std::conj(outer) : outer);
    Ambiguity own{mirrors, turn / std::abs(turn), {}};
    for (const Place* point = first; point != last; ++point) {
      const Place moved = own.rotation * (mirrors ? std::conj(*point) : *point);
      const Place* same = std::find_if(first, last, [&](Place to) { return is_near(to, moved); });
      if (same == last) return;
      own.labels.push_back(same - first);
    }
    const auto is_same = [&](const Ambiguity& other) { return other.labels == own.labels; };
    if (std::none_of(found.begin(), found.end(), is_same)) found.push_back(std::move(own));
  };
  try_one(false, outer);
  for (const bool mirrors : {false, true})
    std::for_each(first, last, [&](Place target) { try_one(mirrors, target); });
  return found;
}

}  // namespace fec_study
