#include "link/transmitter.h"

#include <stdexcept>
#include <string>

namespace fec_study {

Transmitter::Transmitter(LinkParts link) : link_(std::move(link)) {
  if (link_.code) encoder_.emplace(*link_.code);
}

const FramePipeline& Transmitter::pipeline_for(size_t bytes) const {
  for (const FramePipeline& pipeline : link_.pipelines) {
    if (bytes >= pipeline.fewest_bytes() && bytes <= pipeline.most_bytes()) return pipeline;
  }
  std::string lengths;
  for (const FramePipeline& pipeline : link_.pipelines) {
    if (!lengths.empty()) lengths += " or ";
    if (pipeline.fewest_bytes() < pipeline.most_bytes()) lengths += "up to ";
    lengths += std::to_string(pipeline.most_bytes());
  }
  throw std::invalid_argument("a frame of " + std::to_string(bytes) +
                              " bytes does not fit this link, which carries " + lengths);
}

void Transmitter::send(BitString& coded, BitString& channel) {
  for (Scrambler& scrambler : link_.after_code) scrambler.scramble(coded.data(), coded.size());
  channel.append(coded);
  coded.clear();
}

void Transmitter::push(const uint8_t* payload, size_t bytes, BitString& channel) {
  pipeline_for(bytes).encode(payload, bytes, counter_, body_);
  ++counter_;
  link_.framer->wrap(body_, framed_);
  if (!encoder_) return send(framed_, channel);
  for (Scrambler& scrambler : link_.before_code) scrambler.scramble(framed_.data(), framed_.size());
  encoder_->push(framed_.data(), framed_.size(), coded_);
  framed_.clear();
  tail_due_ = true;
  send(coded_, channel);
}

void Transmitter::flush(BitString& channel) {
  if (!tail_due_) return;
  tail_due_ = false;
  encoder_->push_tail(coded_);
  send(coded_, channel);
}

void Transmitter::reset() {
  counter_ = 0;
  tail_due_ = false;
  if (encoder_) encoder_->reset();
  for (Scrambler& scrambler : link_.before_code) scrambler.reset();
  for (Scrambler& scrambler : link_.after_code) scrambler.reset();
}

}  // namespace fec_study
