// What the symbols of one frame say about the bytes of its outer code's block: their likeliest
// values given any that are known, and the alternatives. They come through the stream's code,
// through the frame's inner code, or straight from the channel.
#pragma once

#include "kernels/reed_solomon/word_search.h"
#include "link/frame_place.h"
#include "link/link_parts.h"

namespace fec_study {

class Evidence {
 public:
  explicit Evidence(const LinkParts& link);

  bool has_trellis() const { return inner_ || stream_coded_; }
  // Whether decode() and list() can work on this link.
  bool serves_retries() const { return outer_stage_ && follows_stream_; }

  // `word` is the soft body, where the stream has no code. It is used up.
  void load(const FramePlace& place, Word& word);
  // See PathList::misfit. It looks at the frame's start only.
  double misfit();
  size_t steps() const { return span_.steps; }

  // Bytes of `block` for which `known` is set stay; the others get their likeliest values.
  void decode(const std::vector<bool>& known, std::vector<uint8_t>& block);
  const Alternatives& list(size_t most);

 private:
  void load_stream(const FramePlace& place);
  void load_frame(const FramePlace& place, const std::vector<float>& soft);
  // For bits [from, to) of the block. Returns its flips, from the byte of `from` on.
  uint8_t* add_alternative(int cost, size_t from, size_t to);
  void list_weak_symbols(size_t most);
  void list_detours(size_t most);

  FramePipeline pipeline_;
  std::optional<size_t> outer_stage_;
  std::optional<InnerCode> inner_;
  BitString marker_;
  bool stream_coded_, follows_stream_ = true;
  std::vector<int> spread_{0};  // of a wrong symbol, on a link with no trellis
  unsigned taps_ = 1;
  bool stream_inverts_ = false;
  float nats_per_step_;

  std::optional<PathList> paths_;
  const void* paths_owner_ = nullptr;
  TrellisSpan span_{};
  std::vector<int8_t> soft_, pins_;
  size_t block_step_ = 0;
  BitString mask_;  // what to add to the trellis's bits to get the block's
  Alternatives alternatives_;
};

}  // namespace fec_study
