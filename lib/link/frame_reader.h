// Reads one candidate: each body that it may have, and then, if no check passes, a retry.
#pragma once

#include "link/body_decoder.h"
#include "link/frame_guard.h"
#include "link/retry.h"

namespace fec_study {

class FrameReader {
 public:
  enum class Outcome { wait, no_frame, frame };

  struct Request {
    const BitStream& stream;
    const Candidate& candidate;
    bool was_due;  // another frame ends where this one starts
    bool early;    // read only what later symbols would hardly change

    bool could_be_chance() const { return !was_due && candidate.match < Match::sure; }
  };

  FrameReader(const LinkParts& link, const ReceiverOptions& options);

  Outcome read(const Request& request, Reading& reading);
  // The channel's errors in a body that decodes at the first try; none counted if it does not.
  BitErrors count_errors(const BitStream& stream, const Candidate& candidate, const Body& body);

 private:
  enum class Check { wait, failed, passed };

  FramePlace place_of(const BitStream& stream, const Candidate& candidate, const Body& body) const {
    return {stream, candidate, body, capacities_[body.size], framer_->sizes()[body.size]};
  }
  bool has_arrived(const Request& request, const Body& body) const;
  // Only where the candidate has several bodies.
  bool is_zero_word(const FramePlace& place, const Frame& frame);
  void load_evidence(const FramePlace& place);
  bool looks_like_noise(const FramePlace& place);
  Check read_bodies(const Request& request, Reading& best);
  std::optional<Reading> retry(const Request& request, const FramePlace& place);
  // Returns false if it needs more symbols.
  bool retry_bodies(const Request& request, Reading& best);
  void put_checks_in(const FramePlace& place, Reading& reading);

  FramePipeline pipeline_;
  std::vector<size_t> capacities_;
  std::shared_ptr<Framer> framer_;
  bool keep_checks_;
  BodyDecoder decoder_;
  FrameGuard guard_;
  std::shared_ptr<Evidence> evidence_;  // only scratch, so copies may share it
  std::optional<Retry> retry_;
  std::vector<Body> bodies_;
  Word word_;
};

}  // namespace fec_study
