#include "blocks/receiver_block.h"

#include <gnuradio/io_signature.h>

#include <ctime>

#include "blocks/metadata.h"

namespace fec_study {

ReceiverBlock::ReceiverBlock(const LinkParts& link, Format input)
    : gr::block("fec_receiver", gr::io_signature::make(1, 1, item_size(input)),
                gr::io_signature::make(0, 0, 0)),
      receiver_(link),
      input_(input) {
  message_port_register_out(out_port_);
  message_port_register_out(failed_port_);
  message_port_register_out(status_port_);
  set_blkd_input_timer_value(BatchTimer::kPollMilliseconds);
}

// Unlocking a flowgraph keeps its buffers, and the held item with them; starting it anew does not.
bool ReceiverBlock::start() {
  if (reader_.lock() != detail()->input(0)) held_ = 0;
  reader_ = detail()->input(0);
  return true;
}

void ReceiverBlock::forecast(int, gr_vector_int& required) {
  const bool has_work = held_ && (timer_.is_due() || input_has_ended(*this, held_));
  required[0] = has_work ? held_ : held_ + 1;
}

void ReceiverBlock::publish_frames() {
  for (const Frame& frame : frames_) {
    ++(frame.ok ? good_ : failed_);
    message_port_pub(frame.ok ? out_port_ : failed_port_,
                     frame_pdu(frame, values_per_item(input_.format())));
  }
  frames_.clear();
}

void ReceiverBlock::publish_status() {
  const std::tuple now{receiver_.locked(), good_, failed_};
  if (now == published_) return;
  published_ = now;
  pmt::pmt_t status = pmt::make_dict();
  status = pmt::dict_add(status, pmt::mp("locked"), pmt::from_bool(receiver_.locked()));
  status = pmt::dict_add(status, pmt::mp("frames_ok"), pmt::from_long(good_));
  status = pmt::dict_add(status, pmt::mp("frames_failed"), pmt::from_long(failed_));
  message_port_pub(status_port_, status);
}

int ReceiverBlock::general_work(int, gr_vector_int& available, gr_vector_const_void_star& inputs,
                                gr_vector_void_star&) {
  const Format format = input_.format();
  if (const size_t fresh = available[0] - held_; fresh > 0) {
    const void* items = static_cast<const char*>(inputs[0]) + held_ * item_size(format);
    receiver_.push(input_.soft(items, fresh), fresh * values_per_item(format), frames_);
    input_.warn_of_misuse(*d_logger);
    consume_each(available[0] - 1);
    held_ = 1;
    timer_.note_input();
  }
  const bool ended = input_has_ended(*this, held_), due = timer_.is_due();
  if (ended) {
    receiver_.flush(frames_);
    consume_each(held_);
    held_ = 0;
    timespec used;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    cpu_seconds_ = used.tv_sec + 1e-9 * used.tv_nsec;
  } else if (due) {
    receiver_.hurry(frames_);
  }
  publish_frames();
  if (ended || due) {
    timer_.note_hurried();
    publish_status();
  }
  return 0;
}

}  // namespace fec_study
