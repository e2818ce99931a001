#include "blocks/modulator_blocks.h"

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <utility>

#include "blocks/burst_tags.h"

namespace fec_study {
namespace {

bool ends_burst(const gr::tag_t& tag) {
  return pmt::eq(tag.key, burst_keys().end);
}

bool is_burst_length(const gr::tag_t& tag) {
  return pmt::eq(tag.key, burst_keys().length) && pmt::is_integer(tag.value);
}

}  // namespace

SymbolMapperBlock::SymbolMapperBlock(Format input, std::vector<gr_complex> points, size_t tail)
    : SampleBlock("fec_modulator", 1),
      input_(input),
      mapper_(std::move(points), tail),
      bits_per_item_(values_per_item(input)) {
  set_relative_rate(values_per_item(input), mapper_.symbol_bits());
  set_tag_propagation_policy(TPP_CUSTOM);
}

void SymbolMapperBlock::push(const void* items, size_t count, std::vector<gr_complex>& output) {
  std::vector<gr::tag_t> tags;
  get_tags_in_window(tags, 0, 0, count);
  std::stable_sort(tags.begin(), tags.end(), [](const gr::tag_t& a, const gr::tag_t& b) {
    return std::pair(a.offset, ends_burst(a)) < std::pair(b.offset, ends_burst(b));
  });
  size_t done = 0;
  const auto map_to = [&](size_t end) {
    const uint8_t* first = static_cast<const uint8_t*>(items) + done;
    if (end > done) mapper_.push(input_.hard(first, end - done), output);
    done = end;
  };
  for (gr::tag_t& tag : tags) {
    const bool is_end = ends_burst(tag);
    map_to(tag.offset - nitems_read(0) + is_end);
    if (is_end) flush(output);
    if (is_burst_length(tag))
      tag.value = pmt::from_long(mapper_.burst_length(pmt::to_long(tag.value) * bits_per_item_));
    tag.offset = nitems_written(0) + output.size() - is_end;
    add_item_tag(0, tag);
  }
  map_to(count);
  input_.warn_of_misuse(*d_logger);
}

BurstEndBlock::BurstEndBlock(size_t samples_per_symbol)
    : gr::sync_block("burst_end", gr::io_signature::make(1, 1, sizeof(gr_complex)),
                     gr::io_signature::make(1, 1, sizeof(gr_complex))),
      samples_per_symbol_(samples_per_symbol) {
  set_tag_propagation_policy(TPP_CUSTOM);
}

int BurstEndBlock::work(int count, gr_vector_const_void_star& inputs,
                        gr_vector_void_star& outputs) {
  std::copy_n(static_cast<const gr_complex*>(inputs[0]), count,
              static_cast<gr_complex*>(outputs[0]));
  std::vector<gr::tag_t> tags;
  get_tags_in_window(tags, 0, 0, count);
  for (gr::tag_t& tag : tags) {
    tag.offset += nitems_written(0) - nitems_read(0);
    if (ends_burst(tag)) tag.offset += samples_per_symbol_ - 1;
    if (is_burst_length(tag))
      tag.value = pmt::from_long(pmt::to_long(tag.value) * samples_per_symbol_);
    add_item_tag(0, tag);
  }
  return count;
}

}  // namespace fec_study
