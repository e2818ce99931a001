// Decodes one candidate: each body that it may have, and then, if all fail, a retry.
#pragma once

#include "link/frame_guard.h"
#include "link/retry.h"

namespace fec_study {

struct Reading {
  Frame frame;
  Body body;
  bool length_is_known;  // false if several were tried and none passed
  std::vector<uint8_t> with_checks;
};

struct BitErrors {
  size_t errors = 0, bits = 0;
};

class FrameReader {
 public:
  enum class Outcome { wait, no_frame, frame };

  FrameReader(const LinkParts& link, const ReceiverOptions& options);

  // With `early` set it reads only what later symbols would hardly change.
  Outcome read(const BitStream& stream, const Candidate& candidate, bool was_due, bool early,
               Reading& reading);
  // The channel's errors in a body that decodes at the first try; none counted if it does not.
  BitErrors count_errors(const BitStream& stream, const Candidate& candidate, const Body& body);

 private:
  FramePlace place_of(const BitStream& stream, const Candidate& candidate, const Body& body) const {
    return {stream, candidate, body, capacities_[body.size]};
  }
  bool decodes_soft(const FramePlace& place) const {
    return pipeline_.wants_soft() && !place.stream.alignment.engine();
  }
  void load_received(const FramePlace& place);
  // With `levelled` set, each block of the history keeps its own gain.
  void load_soft(const FramePlace& place, bool levelled);
  bool has_gain_jump(const FramePlace& place) const;
  Reading decode(const FramePlace& place, bool levelled = false);
  Reading decode_at_best(const FramePlace& place);
  // Only where the candidate has several bodies.
  bool is_zero_word(const FramePlace& place, const Frame& frame);
  bool has_arrived(const BitStream& stream, const Body& body) const;
  bool has_signal(const FramePlace& place, double most_misfit);
  bool retry(const FramePlace& place, bool was_due, Reading& reading);
  // Each returns false if it needs more symbols.
  bool vet(const FramePlace& place, bool was_due, Frame& frame);
  bool read_bodies(const BitStream& stream, const Candidate& candidate, bool was_due,
                   Reading& best);
  bool retry_bodies(const BitStream& stream, const Candidate& candidate, bool was_due,
                    Reading& best);

  FramePipeline pipeline_;
  std::vector<size_t> capacities_;
  std::shared_ptr<Framer> framer_;
  bool keep_checks_;
  size_t retry_level_ = 0;
  FrameGuard guard_;
  std::shared_ptr<Evidence> evidence_;  // only scratch, so copies may share it
  std::optional<Retry> retry_;
  std::vector<Body> bodies_;
  bool early_ = false, check_passed_ = false;  // of the reading under way
  Word word_;
  BitString received_;
  std::vector<int8_t> gathered_;
};

}  // namespace fec_study
