// The stream block of every encoder and decoder: it buffers, flushes at the end, and tags words.
#pragma once

#include <gnuradio/block.h>

#include "blocks/batch_timer.h"
#include "blocks/output_port.h"

namespace fec_study {

class StreamBlock : public gr::block, public Resumption {
 public:
  // With an output of samples, a pause in the input ends the burst.
  StreamBlock(const std::string& name, std::shared_ptr<StreamCoder> coder, Format input,
              OutputPort output, double max_latency);

  bool check_topology(int, int) override;
  bool start() override;
  void forecast(int room, gr_vector_int& required) override;
  int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                   gr_vector_void_star& outputs) override;

 private:
  void set_true_rate();
  void begin_stream();
  void check_modulation(int available);
  void tag_words(size_t items);

  std::shared_ptr<StreamCoder> coder_;
  InputPort input_;
  OutputPort output_;
  PendingOutput pending_;
  BatchTimer timer_;
  PauseTimer pause_timer_;
  std::optional<bool> wants_wide_input_;
  bool flush_due_ = false;
};

}  // namespace fec_study
