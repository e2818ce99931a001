// What stands before and after the modulator's stock pulse filter.
#pragma once

#include <gnuradio/sync_block.h>

#include "blocks/ports.h"
#include "blocks/sample_block.h"

namespace fec_study {

// Bits to BPSK or QPSK symbols. A zero fills the last symbol of the stream or of a burst, and
// `tail` empty symbols then push the pulses out of the filter. The tag tx_eob moves to the last,
// and burst_len counts up to it.
class SymbolMapperBlock : public SampleBlock {
 public:
  SymbolMapperBlock(Format input, std::vector<gr_complex> points, size_t tail);

 private:
  void push(const void* items, size_t count, std::vector<gr_complex>& output) override;
  void flush(std::vector<gr_complex>& output) override;
  void map(const uint8_t* items, size_t count, std::vector<gr_complex>& output);

  InputPort input_;
  std::vector<gr_complex> points_;
  size_t bits_per_item_, symbol_bits_, tail_;
  BitString held_;
  bool tail_due_ = false;
};

// An interpolator leaves tx_eob on the first sample of a symbol. This moves it to the last, and
// makes burst_len count samples.
class BurstEndBlock : public gr::sync_block {
 public:
  explicit BurstEndBlock(size_t samples_per_symbol);

  int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override;

 private:
  size_t samples_per_symbol_;
};

}  // namespace fec_study
