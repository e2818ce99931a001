#include "link/body_decoder.h"

#include <algorithm>

#include "kernels/bits/soft.h"

namespace fec_study {
namespace {

bool has_gain_jump(const FramePlace& place) {
  const SoftHistory& history = place.stream.symbols.history;
  float least = history.step_at(place.body.first), most = least;
  for (int64_t at = place.body.first; at < place.body.end; at += kGainBlock) {
    least = std::min(least, history.step_at(at));
    most = std::max(most, history.step_at(at));
  }
  return most > 4 * least;
}

}  // namespace

void BodyDecoder::load_received(const FramePlace& place) {
  const Body& body = place.body;
  const size_t bits = place.bits;
  if (body.map) {
    const int8_t* soft = place.stream.soft(body.first, body.end - body.first);
    int8_t* gathered = scratch(gathered_, bits);
    for (size_t i = 0; i < bits; ++i) gathered[i] = soft[(*body.map)[i]];
    received_.resize(bits);
    pack_signs(gathered, bits, received_.data());
  } else {
    place.stream.alignment.read(place.stream.symbols, body.first, bits, received_);
  }
  if (place.candidate.inverted) invert_bits(received_.data(), bits);
}

void BodyDecoder::load_soft(const FramePlace& place, bool levelled, Word& word) const {
  const Body& body = place.body;
  const SoftHistory& history = place.stream.symbols.history;
  const size_t bits = place.bits;
  const int8_t* soft = place.stream.soft(body.first, body.end - body.first);
  word.is_soft = true;
  word.soft.resize(bits);
  if (!body.map && !levelled) {
    history.restore(soft, body.first, bits, word.soft.data());
  } else {
    for (size_t i = 0; i < bits; ++i) {
      const size_t offset = body.map ? (*body.map)[i] : i;
      word.soft[i] = soft[offset] * (levelled ? 1 : history.step_at(body.first + offset));
    }
  }
  if (place.candidate.inverted) {
    for (float& value : word.soft) value = -value;
  }
}

Reading BodyDecoder::decode_once(const FramePlace& place, bool levelled) {
  load_received(place);
  if (decodes_soft(place)) {
    load_soft(place, levelled, word_);
  } else {
    word_.is_soft = false;
    word_.bits = received_;
  }
  Reading reading{{}, place.body};
  Frame& frame = reading.frame;
  frame.sequence = place.candidate.sequence.value_or(0);
  const size_t checked = pipeline_.checked_level();
  pipeline_.decode(word_, place.capacity, frame, pipeline_.body_level(), checked);
  if (keep_checks_) {
    Word copy = word_;
    copy.harden();
    reading.with_checks.assign(copy.bits.data(), copy.bits.data() + copy.bits.bytes());
  }
  pipeline_.finish(word_, place.capacity, frame, checked);
  if (!pipeline_.detects_failure() && place.body.end > place.stream.readable()) frame.ok = false;
  return reading;
}

// A weak stretch is a fade, and says little; or the gain jumped, and it says as much as the rest.
Reading BodyDecoder::decode(const FramePlace& place) {
  Reading reading = decode_once(place, false);
  if (reading.frame.ok || !decodes_soft(place) || !has_gain_jump(place)) return reading;
  return decode_once(place, true);
}

BitErrors BodyDecoder::count_errors(const FramePlace& place) {
  const Frame frame = decode_once(place, false).frame;
  if (!frame.ok) return {};
  pipeline_.rebuild(frame, place.capacity, pipeline_.body_level(), word_.bits);
  BitErrors counted{0, received_.size()};
  for (size_t i = 0; i < received_.bytes(); ++i) {
    counted.errors += __builtin_popcount(received_.data()[i] ^ word_.bits.data()[i]);
  }
  return counted;
}

}  // namespace fec_study
