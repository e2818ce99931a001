// What stands behind a SymbolReceiver, which tells what each call means.
#pragma once

#include "link/symbol_receiver.h"

namespace fec_study {

class SymbolReceiver::Path {
 public:
  virtual ~Path() = default;

  virtual void push(const float* values, size_t symbols, std::vector<Frame>& frames) = 0;
  virtual void deliver_early(Urgency urgency, std::vector<Frame>& frames) = 0;
  virtual void flush(std::vector<Frame>& frames) = 0;
  virtual void reset() = 0;
  virtual bool locked() const = 0;
  virtual const SignalQuality& quality() const = 0;
  virtual int64_t undecided() const = 0;
  virtual int64_t oldest() const = 0;
  virtual void read(int64_t first_symbol, size_t symbols, float* values) const = 0;
};

}  // namespace fec_study
