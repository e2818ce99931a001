// CarrierSearch on a stream. Each sample keeps its place and its tags.
#pragma once

#include <gnuradio/fft/fft.h>

#include <atomic>
#include <optional>

#include "blocks/sample_block.h"
#include "modem/psk/carrier_search.h"

namespace fec_study {

class CarrierSearchBlock : public SampleBlock {
 public:
  explicit CarrierSearchBlock(const CarrierSearchOptions& options)
      : SampleBlock("carrier_search", sizeof(gr_complex)),
        window_(options.window),
        search_(options, [this](const auto& samples) { return transform(samples); }) {}

  bool start() override {
    // Not in the constructor: planning can take seconds, and Companion constructs on every edit.
    if (!fft_) fft_.emplace(window_);
    return SampleBlock::start();
  }

  double offset() const { return offset_; }

 private:
  void push(const void* items, size_t count, std::vector<gr_complex>& output) override {
    search_.push(static_cast<const gr_complex*>(items), count, output);
    offset_ = search_.offset();
  }
  void flush(std::vector<gr_complex>& output) override { search_.flush(output); }

  const gr_complex* transform(const std::vector<gr_complex>& samples) {
    std::copy(samples.begin(), samples.end(), fft_->get_inbuf());
    fft_->execute();
    return fft_->get_outbuf();
  }

  size_t window_;
  std::optional<gr::fft::fft_complex_fwd> fft_;
  CarrierSearch search_;
  std::atomic<double> offset_{0};
};

}  // namespace fec_study
