#include "link/evidence.h"

#include <algorithm>
#include <set>

#include "kernels/bits/soft.h"

namespace fec_study {
namespace {

// What a quantiser step is worth as a log-likelihood, near where a code of this rate fails.
float nats_per_step(const ConvolutionalCode* code) {
  const float rate = rate_of(code);
  return std::max(0.29f + 1.15f * (rate - 0.5f), 0.15f);
}

Fading fading_of(const std::vector<float>& soft) {
  const size_t size = std::min(soft.size(), kGainBlock);
  std::vector<BlockLevel> levels(soft.size() / size);
  measure_blocks(soft.data(), levels.size(), size, levels.data());
  Fading fading;
  fading.add(levels.data(), levels.size(), 0);
  return fading;
}

// The delays, from 0 up, at which all these descramblers together add a symbol in.
std::vector<int> combined_delays(const std::vector<Scrambler>& scramblers) {
  std::set<int> product{0};
  for (const Scrambler& scrambler : scramblers) {
    for (int own : std::set<int>(product)) {
      for (int delay : scrambler.delays()) {
        if (!product.insert(own + delay).second) product.erase(own + delay);
      }
    }
  }
  return {product.begin(), product.end()};
}

}  // namespace

Evidence::Evidence(const LinkParts& link)
    : pipeline_(link.pipeline),
      inner_(link.inner),
      stream_coded_(link.stream.code),
      nats_per_step_(nats_per_step(link.stream.code ? &*link.stream.code
                                   : inner_         ? &inner_->code
                                                    : nullptr)) {
  if (link.outer) outer_stage_ = link.outer->stage;
  if (inner_) paths_.emplace(inner_->code, 1);
  // A PathList keeps two bytes for each state and step, which is too much for the largest codes.
  if (has_trellis() && (inner_ ? inner_->code : *link.stream.code).memory() > kMaxByteMemory) {
    follows_stream_ = false;
    return;
  }
  const BitString* marker = link.framer->leading_marker();
  if (!stream_coded_) {
    if (marker) spread_ = combined_delays(link.stream.after_code);
    return;
  }
  // A trellis can follow the descramblers only as far back as its state reaches.
  const std::vector<int> delays = combined_delays(link.stream.before_code);
  follows_stream_ =
      marker && link.stream.before_code.size() < 2 && delays.back() <= link.stream.code->memory();
  if (!follows_stream_) return;
  for (int delay : delays) taps_ |= 1 << delay;
  stream_inverts_ = !link.stream.before_code.empty() && link.stream.before_code.front().inverts();
  marker_ = *marker;
}

void Evidence::load_stream(const FramePlace& place) {
  Alignment& alignment = place.stream.alignment;
  const ViterbiEngine& engine = *alignment.engine();
  if (paths_owner_ != &engine) paths_.emplace(engine.code(), taps_);
  paths_owner_ = &engine;
  // The marker is pinned, so nothing before it matters.
  const int64_t start = place.candidate.start;
  span_ =
      alignment.read_steps(place.stream.symbols, start, place.body.end + engine.grid().depth / 2);
  span_.clip = place.stream.symbols.history.clip_at(
      std::max<int64_t>(alignment.position_of(place.body.first), 0));
  const Puncturing& puncturing = engine.code().puncturing();
  soft_.assign(span_.soft, span_.soft + puncturing.sent(span_.phase + span_.steps) -
                               puncturing.sent(span_.phase));
  block_step_ = place.body.first - start;
}

// One gain serves the whole frame, since a weak stretch of it says less.
void Evidence::load_frame(const FramePlace& place, const std::vector<float>& soft) {
  const Fading fading = inner_ ? fading_of(soft) : Fading();
  const float gain = fading.gain({measure_level(soft.data(), soft.size()), 0});
  soft_.resize(soft.size());
  quantise(soft.data(), soft.size(), gain, 127, soft_.data());
  block_step_ = 0;
  if (!inner_) return;
  const size_t bits =
      std::max(pipeline_.bits_at(inner_->stage, place.capacity), inner_->fewest_bits);
  const size_t tail = inner_->terminated ? inner_->code.memory() : 0;
  span_ = {nullptr, bits + tail, 0, inner_->terminated, fading.clip()};
}

void Evidence::load(const FramePlace& place, Word& word) {
  const size_t level =
      stream_coded_ ? pipeline_.body_level() : (inner_ ? inner_->stage : *outer_stage_) + 1;
  if (stream_coded_) {
    load_stream(place);
  } else {
    Frame unused;
    pipeline_.decode(word, place.capacity, unused, pipeline_.body_level(), level);
    load_frame(place, word.soft);
  }
  span_.soft = soft_.data();
  pins_.assign(span_.steps, PathList::kUnknown);
  if (!serves_retries()) return;

  mask_.clear();
  mask_.resize(pipeline_.bits_at(*outer_stage_ + 1, place.capacity));
  pipeline_.encode(mask_, place.capacity, 0, *outer_stage_ + 1, inner_ ? inner_->stage : level);
  const bool inverted = stream_coded_ && place.candidate.inverted != stream_inverts_;
  if (inverted) invert_bits(mask_.data(), mask_.size());
  for (size_t i = 0; i < marker_.size(); ++i) pins_[i] = get_bit(marker_.data(), i) ^ inverted;
}

double Evidence::misfit() {
  constexpr size_t kMostSteps = 1500;
  TrellisSpan start = span_;
  start.terminated &= span_.steps <= kMostSteps;
  start.steps = std::min(span_.steps, kMostSteps);
  return paths_->misfit(start);
}

void Evidence::decode(const std::vector<bool>& known, std::vector<uint8_t>& block) {
  const size_t bytes = mask_.bytes();
  block.resize(bytes);
  for (size_t i = 0; has_trellis() && i < bytes; ++i) {
    const uint8_t sent = block[i] ^ mask_.data()[i];
    if (known[i]) unpack_bits(&sent, 8, reinterpret_cast<uint8_t*>(&pins_[block_step_ + 8 * i]));
  }
  if (has_trellis()) paths_->decode(span_, pins_.data());
  for (size_t i = 0; i < bytes; ++i) {
    if (known[i]) continue;
    if (has_trellis()) {
      pack_bits(&paths_->bits()[block_step_ + 8 * i], 8, &block[i]);
    } else {
      pack_signs(&soft_[8 * i], 8, &block[i]);
    }
    block[i] ^= mask_.data()[i];
  }
}

// One wrong symbol spoils a bit at each of the descramblers' delays, and makes them all as weak.
void Evidence::list_weak_symbols(size_t most) {
  constexpr int kWeak = 12;
  const int64_t bits = soft_.size();
  std::vector<std::pair<int, int64_t>> weak;
  for (int64_t symbol = -spread_.back(); symbol < bits; ++symbol) {
    int strength = -1;
    for (int delay : spread_) {
      const int64_t bit = symbol + delay;
      if (bit >= 0 && bit < bits) strength = std::max(strength, std::abs(soft_[bit]));
    }
    if (strength >= 0 && strength < kWeak) weak.emplace_back(strength, symbol);
  }
  std::sort(weak.begin(), weak.end());
  weak.resize(std::min(weak.size(), most));
  for (const auto& [strength, symbol] : weak) {
    const int64_t from = std::max<int64_t>(symbol, 0),
                  to = std::min(symbol + spread_.back() + 1, bits);
    uint8_t* flips = add_alternative(strength, from, to);
    for (int delay : spread_) {
      if (symbol + delay >= from && symbol + delay < to)
        flip_bit(flips, symbol + delay - from / 8 * 8);
    }
  }
}

uint8_t* Evidence::add_alternative(int cost, size_t from, size_t to) {
  const uint32_t first = from / 8, bytes = bytes_for(to) - first, at = alternatives_.flips.size();
  alternatives_.entries.push_back({cost * nats_per_step_, first, bytes, at});
  alternatives_.flips.resize(at + bytes);
  return &alternatives_.flips[at];
}

void Evidence::list_detours(size_t most) {
  for (const Detour& detour : paths_->list_detours(most)) {
    const uint8_t* changed = &paths_->flips()[detour.flips];
    const size_t from = std::max(detour.first, block_step_);
    size_t to = std::min(detour.first + detour.steps, block_step_ + mask_.size());
    while (to > from && !changed[to - 1 - detour.first]) --to;
    if (to <= from) continue;
    uint8_t* flips = add_alternative(detour.cost, from - block_step_, to - block_step_);
    const size_t first_bit = block_step_ + (from - block_step_) / 8 * 8;
    for (size_t step = from; step < to; ++step) {
      if (changed[step - detour.first]) flip_bit(flips, step - first_bit);
    }
  }
}

const Alternatives& Evidence::list(size_t most) {
  alternatives_.entries.clear();
  alternatives_.flips.clear();
  if (has_trellis()) {
    list_detours(most);
  } else {
    list_weak_symbols(most);
  }
  return alternatives_;
}

}  // namespace fec_study
