#include "blocks/transmitter_block.h"

#include <gnuradio/io_signature.h>

#include "blocks/metadata.h"
#include "kernels/simd/aligned.h"

namespace fec_study {

TransmitterBlock::TransmitterBlock(const LinkParts& link, Format output)
    : gr::sync_block("fec_transmitter", gr::io_signature::make(0, 0, 0),
                     gr::io_signature::make(1, 1, item_size(output))),
      transmitter_(link),
      output_(output) {
  message_port_register_in(in_);
  message_port_register_out(failed_);
  // Without a handler the scheduler would drop messages from a long queue.
  set_msg_handler(in_, [this](const pmt::pmt_t& message) { waiting_.push_back(message); });
}

bool TransmitterBlock::send_next() {
  if (waiting_.empty()) {
    // The scheduler may see "done" before the last packets.
    const pmt::pmt_t late = delete_head_nowait(in_);
    if (!late) return false;
    waiting_.push_back(late);
  }
  const pmt::pmt_t message = std::move(waiting_.front());
  waiting_.pop_front();
  try {
    const pmt::pmt_t vector = open_pdu(message).second;
    if (!pmt::is_u8vector(vector)) throw std::invalid_argument("a frame is a vector of bytes");
    size_t bytes;
    const uint8_t* payload = pmt::u8vector_elements(vector, bytes);
    transmitter_.push(payload, bytes, pending_.bits);
  } catch (const std::invalid_argument& error) {
    d_logger->warn("{}", error.what());
    message_port_pub(failed_, refused_pdu(message, error.what()));
  }
  return true;
}

int TransmitterBlock::work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) {
  const size_t per_item = values_per_item(output_);
  while (pending_.size() < room * per_item) {
    if (send_next()) continue;
    if (finished()) {
      transmitter_.flush(pending_.bits);
      pending_.bits.resize(round_up(pending_.bits.size(), per_item));
    }
    break;
  }
  return pending_.take(output_, room, outputs[0]);
}

}  // namespace fec_study
