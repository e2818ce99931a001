#include "link/transmitter.h"

#include <algorithm>
#include <stdexcept>
#include <string>

namespace fec_study {

Transmitter::Transmitter(LinkParts link, Modulation modulation)
    : link_(std::move(link)), modulation_(modulation) {
  if (link_.stream.code) encoder_.emplace(*link_.stream.code);
}

size_t Transmitter::capacity_for(size_t bytes) const {
  const std::vector<size_t>& all = link_.capacities;
  const auto least = std::lower_bound(all.begin(), all.end(), bytes);
  if (least != all.end() && (link_.pads || *least == bytes)) return *least;

  std::string lengths = std::to_string(all.back());
  if (link_.pads) {
    lengths = "up to " + lengths;
  } else if (all.size() > 2 && all.back() - all.front() + 1 == all.size()) {
    lengths = std::to_string(all.front()) + " to " + lengths;
  } else {
    for (size_t i = all.size() - 1; i-- > 0;) lengths = std::to_string(all[i]) + " or " + lengths;
  }
  throw std::invalid_argument("a frame of " + std::to_string(bytes) +
                              " bytes does not fit this link, which carries " + lengths);
}

void Transmitter::send(BitString& coded, BitString& channel) {
  for (Scrambler& scrambler : link_.stream.after_code)
    scrambler.scramble(coded.data(), coded.size());
  channel.append(coded);
  coded.clear();
}

void Transmitter::send_framed(BitString& channel) {
  if (!encoder_) return send(framed_, channel);
  for (Scrambler& scrambler : link_.stream.before_code)
    scrambler.scramble(framed_.data(), framed_.size());
  encoder_->push(framed_.data(), framed_.size(), coded_);
  framed_.clear();
  send(coded_, channel);
}

void Transmitter::encode_body(const uint8_t* payload, size_t bytes) {
  const size_t capacity = capacity_for(bytes);
  body_.assign(payload, 0, 8 * bytes);
  link_.pipeline.encode(body_, capacity, sequence_, 0, link_.pipeline.body_level());
}

void Transmitter::push(const uint8_t* payload, size_t bytes, BitString& channel) {
  encode_body(payload, bytes);
  ++sequence_;
  link_.framer->wrap(body_, framed_);
  send_framed(channel);
  flush_due_ = true;
}

void Transmitter::send_idle_frame(BitString& channel) {
  const std::vector<uint8_t> payload = link_.framer->idle_payload();
  push(payload.data(), payload.size(), channel);
}

void Transmitter::idle(size_t bits, BitString& channel) {
  for (const size_t end = channel.size() + bits; channel.size() < end;) {
    if (link_.framer->fill(modulation_, framed_)) {
      send_framed(channel);
    } else {
      send_idle_frame(channel);
    }
  }
}

void Transmitter::flush(BitString& channel) {
  if (!flush_due_) return;
  for (size_t i = 0; i < link_.framer->frames_held(); ++i) send_idle_frame(channel);
  flush_due_ = false;
  if (!encoder_) return;
  encoder_->push_tail(coded_);
  send(coded_, channel);
}

void Transmitter::reset() {
  sequence_ = 0;
  flush_due_ = false;
  link_.framer->reset();
  if (encoder_) encoder_->reset();
  for (Scrambler& scrambler : link_.stream.before_code) scrambler.reset();
  for (Scrambler& scrambler : link_.stream.after_code) scrambler.reset();
}

}  // namespace fec_study
