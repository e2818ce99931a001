// A link's transmitter for a stream of bytes, which unlike messages can be held back.
#pragma once

#include "blocks/stream_coder.h"
#include "link/link_parts.h"

namespace fec_study {

// Cuts the stream into the link's longest frames, after `lead_in` bits of preamble. Zeros fill the
// last frame if the link cannot carry it as it is. `sent_bits` is a frame's length on the channel.
std::shared_ptr<StreamCoder> make_link_encoder(const LinkParts& link, Idle pattern, size_t lead_in,
                                               size_t sent_bits);

}  // namespace fec_study
