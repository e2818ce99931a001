#include "link/frame_reader.h"

#include <algorithm>

#include "link/length_choice.h"

namespace fec_study {

FrameReader::FrameReader(const LinkParts& link, const ReceiverOptions& options)
    : pipeline_(link.pipeline),
      capacities_(link.capacities),
      framer_(link.framer),
      keep_checks_(options.keep_checks && pipeline_.detects_failure()),
      decoder_(pipeline_, keep_checks_),
      guard_(link, options.modulation),
      evidence_(std::make_shared<Evidence>(link)) {
  if (options.effort > 0 && evidence_->serves_retries()) retry_.emplace(link, options.effort);
}

// A modulator may hold the last few bits back. A check covers them, but nothing else can.
bool FrameReader::has_arrived(const Request& request, const Body& body) const {
  const BitStream& stream = request.stream;
  if (!request.early) return stream.has_settled(body.end);
  const ViterbiEngine* engine = stream.alignment.engine();
  const int64_t depth = engine ? engine->grid().depth : 0;
  return body.end + (pipeline_.detects_failure() ? -8 : depth) <= stream.readable();
}

bool FrameReader::is_zero_word(const FramePlace& place, const Frame& frame) {
  if (bodies_.size() == 1 || !frame.ok) return false;
  pipeline_.rebuild(frame, place.capacity, pipeline_.checked_level(), word_.bits);
  const uint8_t* bytes = word_.bits.data();
  return std::all_of(bytes, bytes + word_.bits.bytes(), [](uint8_t byte) { return byte == 0; });
}

void FrameReader::load_evidence(const FramePlace& place) {
  if (!place.stream.alignment.engine()) decoder_.load_soft(place, false, word_);
  evidence_->load(place, word_);
}

// With no check, the code's own metric must say that this is a signal.
bool FrameReader::looks_like_noise(const FramePlace& place) {
  constexpr double kClearSignal = 0.7;
  if (pipeline_.detects_failure() || !evidence_->has_trellis()) return false;
  load_evidence(place);
  return !(evidence_->misfit() <= kClearSignal);
}

FrameReader::Check FrameReader::read_bodies(const Request& request, Reading& best) {
  LengthChoice choice;
  bool passed = false;
  for (const Body& body : bodies_) {
    if (!choice.could_prefer(body)) continue;
    if (!has_arrived(request, body)) return Check::wait;
    const FramePlace place = place_of(request.stream, request.candidate, body);
    Reading reading = decoder_.decode(place);
    Frame& frame = reading.frame;
    const bool is_zero = is_zero_word(place, frame);
    if (is_zero && !choice.accepts_zeros(body)) frame.ok = false;
    if (frame.ok) {
      const Verdict verdict =
          guard_.judge(place, request.could_be_chance(), request.early, decoder_.received(), frame);
      if (verdict == Verdict::wait) return Check::wait;
      frame.ok = verdict == Verdict::believed;
      passed = true;
    }
    choice.offer(std::move(reading), place.capacity, is_zero);
  }
  passed &= !choice.may_be_cut_short(bodies_.back());
  best = choice.take(bodies_.back());
  return passed ? Check::passed : Check::failed;
}

std::optional<Reading> FrameReader::retry(const Request& request, const FramePlace& place) {
  constexpr int kFewErrors = 3;
  constexpr double kHopeless = 0.9;
  // A chance marker is not worth a retry. A trellis can tell; without one, only the marker can.
  const bool asks_trellis = request.could_be_chance() && evidence_->has_trellis();
  if (request.could_be_chance() && !asks_trellis && place.candidate.errors > kFewErrors) return {};
  if (!retry_->can_afford(place)) return {};
  load_evidence(place);
  if (asks_trellis) {
    retry_->pay_for_trellis(evidence_->steps());
    if (!(evidence_->misfit() <= kHopeless)) return {};
  }
  Reading reading{{}, place.body};
  if (!retry_->run(*evidence_, place.capacity, reading.frame)) return {};
  return reading;
}

bool FrameReader::retry_bodies(const Request& request, Reading& best) {
  const Retry before = *retry_;
  for (const Body& body : bodies_) {
    if (body.penalty > 0) continue;
    const FramePlace place = place_of(request.stream, request.candidate, body);
    std::optional<Reading> reading = retry(request, place);
    if (!reading || is_zero_word(place, reading->frame)) continue;
    decoder_.load_received(place);
    const Verdict verdict = guard_.judge(place, request.could_be_chance(), request.early,
                                         decoder_.received(), reading->frame);
    // After a wait it will be done again, and must be paid for once, however the symbols arrive.
    if (verdict == Verdict::wait) retry_ = before;
    if (verdict == Verdict::believed) best = std::move(*reading);
    return verdict != Verdict::wait;
  }
  return true;
}

void FrameReader::put_checks_in(const FramePlace& place, Reading& reading) {
  Frame& frame = reading.frame;
  if (frame.ok) {
    pipeline_.rebuild(frame, place.capacity, pipeline_.checked_level(), word_.bits);
    frame.data.assign(word_.bits.data(), word_.bits.data() + word_.bits.bytes());
  } else {
    frame.data = std::move(reading.with_checks);
  }
}

FrameReader::Outcome FrameReader::read(const Request& request, Reading& reading) {
  const BitStream& stream = request.stream;
  const Candidate& candidate = request.candidate;
  bodies_.clear();
  if (!framer_->find_bodies(stream, candidate, bodies_)) return Outcome::wait;
  if (!pipeline_.proves_length()) {
    const auto is_guess = [](const Body& body) { return body.penalty > 0; };
    bodies_.erase(std::remove_if(bodies_.begin(), bodies_.end(), is_guess), bodies_.end());
  }
  if (bodies_.empty()) return Outcome::no_frame;

  const Check check = read_bodies(request, reading);
  if (check == Check::wait) {
    // A chance marker should not hold up a finished frame behind it.
    return request.early && request.could_be_chance() ? Outcome::no_frame : Outcome::wait;
  }
  if (check == Check::failed && retry_ && !retry_bodies(request, reading)) return Outcome::wait;

  Frame& frame = reading.frame;
  const FramePlace place = place_of(stream, candidate, reading.body);
  if (frame.ok && !request.was_due && looks_like_noise(place)) return Outcome::no_frame;
  frame.verified = frame.ok && pipeline_.detects_failure();
  frame.position = std::max<int64_t>(stream.alignment.position_of(candidate.start), 0);
  frame.end = stream.alignment.position_of(reading.body.next);
  reading.length_is_known = frame.ok || bodies_.size() == 1;
  if (keep_checks_) put_checks_in(place, reading);
  return Outcome::frame;
}

BitErrors FrameReader::count_errors(const BitStream& stream, const Candidate& candidate,
                                    const Body& body) {
  if (!pipeline_.detects_failure() && !evidence_->has_trellis()) return {};
  return decoder_.count_errors(place_of(stream, candidate, body));
}

}  // namespace fec_study
