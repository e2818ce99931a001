// The stream block of every encoder and decoder: it buffers, flushes at the end, and tags words.
#pragma once

#include <gnuradio/block.h>

#include "blocks/batch_timer.h"
#include "blocks/stream_coder.h"

namespace fec_study {

class StreamBlock : public gr::block, public Resumption {
 public:
  // `output` is bits or bytes.
  StreamBlock(const std::string& name, std::shared_ptr<StreamCoder> coder, Format input,
              Format output, double max_latency);

  bool check_topology(int, int) override;
  bool start() override;
  void forecast(int room, gr_vector_int& required) override;
  int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                   gr_vector_void_star& outputs) override;

 private:
  bool has_output() const { return pending_.size() >= values_per_item(output_); }
  void set_true_rate();
  void begin_stream();
  void check_modulation(int available);
  void tag_words(size_t items);

  std::shared_ptr<StreamCoder> coder_;
  InputPort input_;
  Format output_;
  PendingOutput pending_;
  BatchTimer timer_;
  PauseTimer pause_timer_;
  std::optional<bool> wants_wide_input_;
  bool flush_due_ = false;
  uint64_t items_given_ = 0;
};

}  // namespace fec_study
