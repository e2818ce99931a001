#include "modem/psk/carrier_search.h"

#include <algorithm>
#include <cmath>

namespace fec_study {
namespace {

constexpr size_t kLevelSamples = 256, kClickSamples = 32;  // both after decimation
// Noise alone tops the mean by the logarithm of the number of bins, and by this much more only
// once in 100,000 windows or so.
constexpr double kMargin = 14;

// Whether more than a few values of I, out of some spread evenly, share the greatest size.
bool is_clipped(const std::complex<float>* samples, size_t count) {
  const size_t stride = std::max<size_t>(count / 1024, 1);
  float greatest = 0;
  size_t ties = 0;
  for (size_t i = 0; i < count; i += stride) {
    const float size = std::abs(samples[i].real());
    if (size > greatest) greatest = size, ties = 0;
    ties += size == greatest;
  }
  return greatest > 0 && ties > 4;
}

// Takes out the line at 0 Hz, in step with the level, so that silence stays silent.
void remove_mean(std::complex<float>* values, size_t count) {
  std::complex<float> sum = 0;
  float weight = 1e-12f;
  for (size_t i = 0; i < count; ++i) sum += values[i], weight += std::sqrt(std::norm(values[i]));
  for (size_t i = 0; i < count; ++i) values[i] -= sum * (std::sqrt(std::norm(values[i])) / weight);
}

}  // namespace

CarrierSearch::CarrierSearch(CarrierSearchOptions options, Fft fft)
    : options_(std::move(options)),
      fft_(std::move(fft)),
      blanker_(kClickSamples * options_.decimation),
      filtered_(half()) {}

size_t CarrierSearch::needed() const {
  return 2 * step() + options_.taps.size() + blanker_.piece() + blanker_.lookahead();
}

void CarrierSearch::raise_half(const Sample* samples) {
  std::fill(filtered_.begin(), filtered_.end(), 0);
  const size_t stride = options_.decimation;
  for (size_t first = 0; first < half(); first += kLevelSamples) {
    Sample* sums = &filtered_[first];
    const Sample* delayed = samples + first * stride;
    for (const float tap : options_.taps) {
      for (size_t i = 0; i < kLevelSamples; ++i) sums[i] += tap * delayed[i * stride];
      ++delayed;
    }
  }
  double strongest = 0;
  for (size_t first = 0; first < half(); first += kLevelSamples) {
    double power = 0;
    for (size_t i = 0; i < kLevelSamples; ++i)
      power += std::norm(std::complex<double>(filtered_[first + i]));
    strongest = std::max(strongest, power / kLevelSamples);
  }
  levels_.push_back(std::max(std::sqrt(strongest), 1e-30));

  const float gain = 1 / levels_.back();
  raised_.resize(raised_.size() + half());
  Sample* raised = &raised_[raised_.size() - half()];
  for (size_t i = 0; i < half(); ++i) {
    const float x = gain * filtered_[i].real(), y = gain * filtered_[i].imag();
    const float re = x * x - y * y, im = 2 * x * y;
    // The fourth power of the phase alone, with the amplitude squared, suits weak signals best.
    const float scale = 1 / (x * x + y * y + 1e-12f);
    raised[i] = options_.order == 2 ? Sample(re, im)
                                    : Sample((re * re - im * im) * scale, 2 * re * im * scale);
  }
  // Clipping makes the samples a square, whose corners pass for QPSK at 0 Hz.
  if (options_.order == 4 && is_clipped(samples, step())) remove_mean(raised, half());
}

void CarrierSearch::find_line() {
  const Sample* spectrum = fft_(raised_);
  const long size = options_.window;
  const auto bin = [&](long index) { return spectrum[(index + size) & (size - 1)]; };
  const double bins_per_cycle = 1.0 * size * options_.decimation * options_.order;
  const long reach = std::lround(options_.max_offset * bins_per_cycle);

  // The noise is measured over enough bins even where the search is narrow.
  const long noise_reach = std::max(reach, size / 16);
  double sum = 0, best = 0;
  long peak = 0;
  for (long index = -noise_reach; index <= noise_reach; ++index) {
    sum += std::norm(bin(index));
    // Neighbours are in opposite phase around a line between them.
    const double power =
        std::max(std::norm(bin(index)), std::norm(bin(index) - bin(index + 1)) / 2);
    if (power > best && std::abs(index) <= reach) best = power, peak = index;
  }
  if (!(best > (std::log(2 * reach + 1) + kMargin) * sum / (2 * noise_reach + 1))) return;

  if (std::norm(bin(peak + 1)) > std::norm(bin(peak))) ++peak;
  // Jacobsen's estimate of where the line lies between the bins.
  const Sample below = bin(peak - 1), above = bin(peak + 1);
  const float between = ((below - above) / (2.f * bin(peak) - below - above)).real();
  offset_ = (peak + (std::abs(between) < 1 ? between : 0)) / bins_per_cycle;
}

void CarrierSearch::advance(std::vector<Sample>& output) {
  for (; blanked_ < 2 * step() + options_.taps.size(); blanked_ += blanker_.piece())
    blanker_.run(&held_[blanked_]);
  while (levels_.size() < 2) raise_half(&held_[levels_.size() * step()]);
  find_line();
  const double gain = 1 / std::max(levels_[0], levels_[1]), phase_step = -2 * M_PI * offset_;
  output.resize(output.size() + step());
  Sample* corrected = &output[output.size() - step()];
  // Short runs from an exact phase keep rounding errors from growing.
  std::vector<Sample> phasors(kLevelSamples);
  for (size_t i = 0; i < kLevelSamples; ++i) phasors[i] = std::polar(1.0, phase_step * i);
  for (size_t first = 0; first < step(); first += kLevelSamples) {
    const Sample start(std::polar(gain, phase_ + phase_step * first));
    for (size_t i = 0; i < kLevelSamples; ++i)
      corrected[first + i] = held_[first + i] * start * phasors[i];
  }
  phase_ = std::remainder(phase_ + phase_step * step(), 2 * M_PI);
  held_.erase(held_.begin(), held_.begin() + step());
  blanked_ -= step();
  raised_.erase(raised_.begin(), raised_.begin() + half());
  levels_.pop_front();
}

void CarrierSearch::push(const Sample* samples, size_t count, std::vector<Sample>& output) {
  held_.insert(held_.end(), samples, samples + count);
  for (size_t i = held_.size() - count; i < held_.size(); ++i) {
    if (!(std::abs(held_[i].real()) + std::abs(held_[i].imag()) < 1e30f)) held_[i] = 0;
  }
  while (held_.size() >= needed()) advance(output);
}

void CarrierSearch::flush(std::vector<Sample>& output) {
  const size_t end = output.size() + held_.size();
  while (output.size() < end) {
    held_.resize(needed());
    advance(output);
  }
  output.resize(end);
  held_.clear();
  blanker_.reset();
  blanked_ = 0;
  raised_.clear();
  levels_.clear();
  offset_ = phase_ = 0;
}

}  // namespace fec_study
