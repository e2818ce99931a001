// The symbols of a constellation to frames, at any of its rotations, mirrored or not, on any scale.
// Every position counts symbols, also those of a Frame and that of ReceiverOptions::may_retry.
#pragma once

#include "link/receiver.h"
#include "modem/constellation.h"

namespace fec_study {

class SymbolReceiver {
 public:
  // Without a constellation a symbol is one float, a soft bit; with one it is I and Q. `is_offset`
  // is for offset QPSK. The options' modulation is not read.
  SymbolReceiver(const LinkParts& link, const ReceiverOptions& options,
                 const Constellation* constellation, bool is_offset);
  ~SymbolReceiver();

  // These are as in Receiver.
  void push(const float* values, size_t symbols, std::vector<Frame>& frames);
  void deliver_early(Urgency urgency, std::vector<Frame>& frames);
  void flush(std::vector<Frame>& frames);
  void reset();
  bool locked() const;
  const SignalQuality& quality() const;
  int64_t undecided() const;

  // The first symbol that is kept, and what was pushed from there on.
  int64_t oldest() const;
  void read(int64_t first_symbol, size_t symbols, float* values) const;

  class Path;

 private:
  std::unique_ptr<Path> path_;
};

}  // namespace fec_study
