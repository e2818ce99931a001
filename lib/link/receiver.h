// Soft symbols to frames, for any offset, polarity and scale. Frames are appended in stream order.
#pragma once

#include "link/frame_finder.h"

namespace fec_study {

class Receiver {
 public:
  Receiver(const LinkParts& link, const ReceiverOptions& options);

  // Decodes whenever there are enough symbols to fill the vector lanes.
  void push(const float* soft, size_t count, std::vector<Frame>& frames);
  // Decodes what it has now, and gives good frames whose last symbols still wait for more. Those
  // are not given again, and nothing else that follows changes.
  void hurry(std::vector<Frame>& frames);
  // Ends the stream, gives everything, and resets.
  void flush(std::vector<Frame>& frames);
  void reset();

  // These two are as of the last symbols decoded, and outlast a flush.
  bool locked() const { return locked_; }
  const SignalQuality& quality() const { return quality_; }

 private:
  void run(int64_t horizon, bool measures, std::vector<Frame>& frames);

  const FrameFinder fresh_finder_;
  FrameFinder finder_;
  SoftHistory history_;
  int64_t horizon_ = 0, measured_at_ = 0;
  std::vector<int64_t> given_early_;  // positions
  bool locked_ = false;
  SignalQuality quality_;
};

}  // namespace fec_study
