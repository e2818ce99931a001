#include "link/frame_reader.h"

#include <algorithm>

#include "kernels/bits/soft.h"

namespace fec_study {

FrameReader::FrameReader(const LinkParts& link, const ReceiverOptions& options)
    : pipeline_(link.pipeline),
      capacities_(link.capacities),
      framer_(link.framer),
      keep_checks_(options.keep_checks && pipeline_.detects_failure()),
      guard_(link, options.modulation),
      evidence_(std::make_shared<Evidence>(link)) {
  if (options.effort == 0 || !evidence_->serves_retries()) return;
  retry_.emplace(link, options.effort);
  retry_level_ = link.outer->stage + 1;
}

void FrameReader::load_received(const FramePlace& place) {
  const Body& body = place.body;
  const size_t bits = framer_->sizes()[body.size];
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

void FrameReader::load_soft(const FramePlace& place, bool levelled) {
  const Body& body = place.body;
  const SoftHistory& history = place.stream.symbols.history;
  const size_t bits = framer_->sizes()[body.size];
  const int8_t* soft = place.stream.soft(body.first, body.end - body.first);
  word_.is_soft = true;
  word_.soft.resize(bits);
  if (!body.map && !levelled) {
    history.restore(soft, body.first, bits, word_.soft.data());
  } else {
    for (size_t i = 0; i < bits; ++i) {
      const size_t offset = body.map ? (*body.map)[i] : i;
      word_.soft[i] = soft[offset] * (levelled ? 1 : history.step_at(body.first + offset));
    }
  }
  if (place.candidate.inverted) {
    for (float& value : word_.soft) value = -value;
  }
}

bool FrameReader::has_gain_jump(const FramePlace& place) const {
  const SoftHistory& history = place.stream.symbols.history;
  float least = history.step_at(place.body.first), most = least;
  for (int64_t at = place.body.first; at < place.body.end; at += kGainBlock) {
    least = std::min(least, history.step_at(at));
    most = std::max(most, history.step_at(at));
  }
  return most > 4 * least;
}

Reading FrameReader::decode(const FramePlace& place, bool levelled) {
  load_received(place);
  if (decodes_soft(place)) {
    load_soft(place, levelled);
  } else {
    word_.is_soft = false;
    word_.bits = received_;
  }
  Reading reading{{}, place.body, true, {}};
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
Reading FrameReader::decode_at_best(const FramePlace& place) {
  Reading reading = decode(place);
  if (reading.frame.ok || !decodes_soft(place) || !has_gain_jump(place)) return reading;
  return decode(place, true);
}

bool FrameReader::has_signal(const FramePlace& place, double most_misfit) {
  if (!place.stream.alignment.engine()) load_soft(place, false);
  evidence_->load(place, word_);
  return most_misfit >= 1 || evidence_->misfit() <= most_misfit;
}

bool FrameReader::retry(const FramePlace& place, bool was_due, Reading& reading) {
  constexpr int kFewErrors = 3;
  constexpr double kHopeless = 0.9;
  const bool trusted = was_due || place.candidate.match == Match::sure;
  if (!trusted && !evidence_->has_trellis() && place.candidate.errors > kFewErrors) return false;
  if (!retry_->can_afford(place)) return false;
  const bool asks = !trusted && evidence_->has_trellis();
  const bool hopeful = has_signal(place, asks ? kHopeless : 1);
  if (asks) retry_->pay_for_trellis(evidence_->steps());

  Frame frame;
  if (!hopeful || !retry_->run(*evidence_, word_.bits, frame)) return false;
  word_.is_soft = false;
  pipeline_.finish(word_, place.capacity, frame, retry_level_);
  reading = {std::move(frame), place.body, true, {}};
  load_received(place);
  return reading.frame.ok;
}

bool FrameReader::vet(const FramePlace& place, bool was_due, Frame& frame) {
  if (!frame.ok) return true;
  check_passed_ = true;
  const std::optional<bool> believed = guard_.believes(place, was_due, received_, frame);
  frame.ok = believed.value_or(false);
  return believed.has_value();
}

bool FrameReader::is_zero_word(const FramePlace& place, const Frame& frame) {
  if (bodies_.size() == 1 || !frame.ok) return false;
  pipeline_.rebuild(frame, place.capacity, pipeline_.checked_level(), word_.bits);
  const uint8_t* bytes = word_.bits.data();
  return std::all_of(bytes, bytes + word_.bits.bytes(), [](uint8_t byte) { return byte == 0; });
}

// A modulator may hold the last few bits back. A check covers them, but nothing else can.
bool FrameReader::has_arrived(const BitStream& stream, const Body& body) const {
  if (!early_) return stream.has_settled(body.end);
  const ViterbiEngine* engine = stream.alignment.engine();
  const int64_t depth = engine ? engine->grid().depth : 0;
  return body.end + (pipeline_.detects_failure() ? -8 : depth) <= stream.readable();
}

// A shortened Reed-Solomon word with zeros after it is a word too, so a frame passes at a length j
// bytes too long, with j corrections. And zeros are a word of every length, so they prove none.
bool FrameReader::read_bodies(const BitStream& stream, const Candidate& candidate, bool was_due,
                              Reading& best) {
  bool best_is_zero = false;
  int spared = 0;  // corrections, by taking a shorter body than one that passed too
  for (const Body& body : bodies_) {
    const bool is_first = &body == &bodies_.front(),
               is_proven = !is_first && best.frame.ok && !best_is_zero;
    if (is_proven && (body.size > best.body.size || best.frame.corrected == 0)) continue;
    if (!has_arrived(stream, body)) return false;
    const FramePlace place = place_of(stream, candidate, body);
    Reading reading = decode_at_best(place);
    const bool is_zero = is_zero_word(place, reading.frame);
    if (is_zero && (body.penalty > 0 || is_proven)) continue;
    if (!vet(place, was_due, reading.frame)) return false;
    if (!is_first && !reading.frame.ok) continue;

    if (!is_first && best.frame.ok) {
      const int more = reading.frame.corrected - best.frame.corrected;
      const int added = place.capacity - capacities_[best.body.size];
      if ((is_proven && more >= 0) || (is_zero && 2 * more > added)) continue;
      if (is_proven) spared -= more;
    }
    best = std::move(reading);
    best_is_zero = is_zero;
  }
  // One word in 256 does end with a zero, so a single byte does not settle which length is right.
  // Nor do zeros with corrections, which may be the start of a longer frame that failed.
  const bool is_guess = bodies_.back().penalty == 0 && best.body.size < bodies_.back().size;
  if (best_is_zero && is_guess && best.frame.corrected > 0) best.frame.ok = check_passed_ = false;
  if (spared == 1) best.frame.ok = false;
  return true;
}

bool FrameReader::retry_bodies(const BitStream& stream, const Candidate& candidate, bool was_due,
                               Reading& best) {
  const Retry before = *retry_;
  for (const Body& body : bodies_) {
    const FramePlace place = place_of(stream, candidate, body);
    Reading reading;
    if (body.penalty > 0 || !retry(place, was_due, reading) || is_zero_word(place, reading.frame))
      continue;
    if (!vet(place, was_due, reading.frame)) {
      // It will be done again, and must be paid for once, however the symbols arrive.
      retry_ = before;
      return false;
    }
    if (reading.frame.ok) best = std::move(reading);
    break;
  }
  return true;
}

FrameReader::Outcome FrameReader::read(const BitStream& stream, const Candidate& candidate,
                                       bool was_due, bool early, Reading& reading) {
  bodies_.clear();
  if (!framer_->find_bodies(stream, candidate, bodies_)) return Outcome::wait;
  if (bodies_.empty()) return Outcome::no_frame;

  check_passed_ = false;
  early_ = early;
  if (!read_bodies(stream, candidate, was_due, reading)) {
    // A chance marker should not hold up a finished frame behind it.
    return early && !was_due && candidate.match < Match::sure ? Outcome::no_frame : Outcome::wait;
  }
  if (retry_ && !check_passed_ && !retry_bodies(stream, candidate, was_due, reading))
    return Outcome::wait;

  Frame& frame = reading.frame;
  const FramePlace place = place_of(stream, candidate, reading.body);
  if (!pipeline_.detects_failure() && evidence_->has_trellis() && frame.ok) {
    // With no check, the code's own metric must say that this is a signal and not noise.
    constexpr double kClearSignal = 0.7;
    if (!was_due && !has_signal(place, kClearSignal)) return Outcome::no_frame;
  }
  frame.verified = frame.ok && pipeline_.detects_failure();
  frame.position = std::max<int64_t>(stream.alignment.position_of(candidate.start), 0);
  frame.end = stream.alignment.position_of(reading.body.next);
  reading.length_is_known = frame.ok || bodies_.size() == 1;
  if (keep_checks_ && frame.ok) {
    pipeline_.rebuild(frame, place.capacity, pipeline_.checked_level(), word_.bits);
    frame.data.assign(word_.bits.data(), word_.bits.data() + word_.bits.bytes());
  } else if (keep_checks_) {
    frame.data = std::move(reading.with_checks);
  }
  return Outcome::frame;
}

BitErrors FrameReader::count_errors(const BitStream& stream, const Candidate& candidate,
                                    const Body& body) {
  const FramePlace place = place_of(stream, candidate, body);
  const Frame frame = decode(place).frame;
  if (!frame.ok || !(pipeline_.detects_failure() || evidence_->has_trellis())) return {};
  pipeline_.rebuild(frame, place.capacity, pipeline_.body_level(), word_.bits);
  BitErrors counted{0, received_.size()};
  for (size_t i = 0; i < received_.bytes(); ++i) {
    counted.errors += __builtin_popcount(received_.data()[i] ^ word_.bits.data()[i]);
  }
  return counted;
}

}  // namespace fec_study
