// PDUs at the port "in" to a link's channel bits. A PDU that does not fit goes to "failed".
#pragma once

#include <gnuradio/sync_block.h>

#include "blocks/stream_coder.h"
#include "link/transmitter.h"

namespace fec_study {

class TransmitterBlock : public gr::sync_block {
 public:
  // `output` is bits or bytes.
  TransmitterBlock(const LinkParts& link, Format output);

  int work(int room, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override;

 private:
  bool send_next();

  Transmitter transmitter_;
  Format output_;
  std::deque<pmt::pmt_t> waiting_;
  PendingOutput pending_;
  const pmt::pmt_t in_ = pmt::mp("in"), failed_ = pmt::mp("failed");
};

}  // namespace fec_study
