// What stands before and after the modulator's stock pulse filter.
#pragma once

#include <gnuradio/sync_block.h>

#include "blocks/ports.h"
#include "blocks/sample_block.h"
#include "modem/psk/symbol_mapper.h"

namespace fec_study {

// SymbolMapper on a stream. The tag tx_eob moves to the tail's last symbol, and burst_len counts up
// to it.
class SymbolMapperBlock : public SampleBlock {
 public:
  SymbolMapperBlock(Format input, std::vector<gr_complex> points, size_t tail);

 private:
  void push(const void* items, size_t count, std::vector<gr_complex>& output) override;
  void flush(std::vector<gr_complex>& output) override { mapper_.flush(output); }

  InputPort input_;
  SymbolMapper mapper_;
  size_t bits_per_item_;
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
