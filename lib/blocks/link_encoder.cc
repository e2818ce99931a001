#include "blocks/link_encoder.h"

#include <algorithm>
#include <stdexcept>

#include "blocks/metadata.h"
#include "link/transmitter.h"

namespace fec_study {
namespace {

class LinkEncoder : public StreamCoder {
 public:
  LinkEncoder(const LinkParts& link, Idle pattern, size_t lead_in, size_t sent_bits)
      : transmitter_(link, pattern),
        lengths_(link.innermost().sent_chain().capacities),
        pads_(link.innermost().pads),
        lead_in_(lead_in),
        sent_bits_(sent_bits) {}

  std::pair<uint64_t, uint64_t> ratio() const override { return {sent_bits_, 8 * lengths_.back()}; }
  size_t input_unit() const override { return lengths_.back(); }

  void push(InputPort&, const void* items, size_t count, PendingOutput& output) override {
    const auto* bytes = static_cast<const uint8_t*>(items);
    for (const uint8_t* end = bytes + count; bytes < end;) {
      const size_t taken = std::min<size_t>(end - bytes, lengths_.back() - frame_.size());
      frame_.insert(frame_.end(), bytes, bytes + taken);
      bytes += taken;
      if (frame_.size() == lengths_.back()) send(output);
    }
  }

  void flush(PendingOutput& output, size_t) override {
    if (!frame_.empty()) {
      if (!pads_) frame_.resize(*std::lower_bound(lengths_.begin(), lengths_.end(), frame_.size()));
      send(output);
    }
    end_burst(output);
    transmitter_.reset();
  }

  void end_burst(PendingOutput& output) override {
    transmitter_.flush(output.bits);
    started_ = false;
  }

 private:
  void send(PendingOutput& output) {
    if (!std::exchange(started_, true)) transmitter_.idle(lead_in_, output.bits);
    try {
      transmitter_.push(frame_.data(), frame_.size(), output.bits);
    } catch (const std::invalid_argument& error) {
      if (is_worth_a_warning(++refused_))
        logger_.warn("{}; frames not sent so far: {}", error.what(), refused_);
    }
    frame_.clear();
  }

  Transmitter transmitter_;
  std::vector<size_t> lengths_;
  bool pads_, started_ = false;
  size_t lead_in_, sent_bits_, refused_ = 0;
  std::vector<uint8_t> frame_;
  gr::logger logger_{"fec_transmitter"};
};

}  // namespace

std::shared_ptr<StreamCoder> make_link_encoder(const LinkParts& link, Idle pattern, size_t lead_in,
                                               size_t sent_bits) {
  return std::make_shared<LinkEncoder>(link, pattern, lead_in, sent_bits);
}

}  // namespace fec_study
