#include "link/symbol_receiver.h"

#include <stdexcept>

#include "link/symbol_path.h"

namespace fec_study {
namespace {

// Symbols whose values are soft bits as they come. A Receiver resolves their ambiguities itself.
class DirectPath : public SymbolReceiver::Path {
 public:
  DirectPath(const LinkParts& link, const ReceiverOptions& options, Modulation modulation,
             bool is_complex)
      : bits_(modulation == Modulation::bpsk ? 1 : 2),
        is_complex_bpsk_(is_complex && bits_ == 1),
        receiver_(link, in_bits(options, modulation)) {}

  void push(const float* values, size_t symbols, std::vector<Frame>& frames) override {
    const size_t first = frames.size();
    if (is_complex_bpsk_) {
      receiver_.push(reinterpret_cast<const std::complex<float>*>(values), symbols, frames);
    } else {
      receiver_.push(values, symbols * bits_, frames);
    }
    count_symbols(first, frames);
  }
  void deliver_early(Urgency urgency, std::vector<Frame>& frames) override {
    const size_t first = frames.size();
    receiver_.deliver_early(urgency, frames);
    count_symbols(first, frames);
  }
  void flush(std::vector<Frame>& frames) override {
    const size_t first = frames.size();
    receiver_.flush(frames);
    count_symbols(first, frames);
  }
  void reset() override { receiver_.reset(); }
  bool locked() const override { return receiver_.locked(); }
  const SignalQuality& quality() const override { return receiver_.quality(); }
  int64_t undecided() const override { return receiver_.undecided() / bits_; }
  int64_t oldest() const override { return (receiver_.history().first() + bits_ - 1) / bits_; }

  void read(int64_t first_symbol, size_t symbols, float* values) const override {
    if (!is_complex_bpsk_)
      return receiver_.history().read(first_symbol * bits_, symbols * bits_, values);
    std::vector<float> real(symbols), imaginary(symbols);
    receiver_.history().read(first_symbol, symbols, real.data(), imaginary.data());
    for (size_t i = 0; i < symbols; ++i) values[2 * i] = real[i], values[2 * i + 1] = imaginary[i];
  }

 private:
  ReceiverOptions in_bits(ReceiverOptions options, Modulation modulation) const {
    options.modulation = modulation;
    if (options.may_retry && bits_ > 1) {
      options.may_retry = [asks = options.may_retry](int64_t bit) { return asks(bit / 2); };
    }
    return options;
  }
  void count_symbols(size_t first, std::vector<Frame>& frames) const {
    for (size_t i = first; i < frames.size(); ++i)
      frames[i].position /= bits_, frames[i].end /= bits_;
  }

  const int64_t bits_;
  const bool is_complex_bpsk_;
  Receiver receiver_;
};

bool is_plain_bpsk(const Constellation& points) {
  const float *zero = points.point(0), *one = points.point(1);
  return points.bits() == 1 && one[0] > 0 && zero[0] == -one[0] && zero[1] == 0 && one[1] == 0;
}

}  // namespace

SymbolReceiver::SymbolReceiver(const LinkParts& link, const ReceiverOptions& options,
                               const Constellation* constellation, bool is_offset) {
  if (constellation && constellation->dimensions() != 2)
    throw std::invalid_argument("a link needs a constellation with one complex item a symbol");
  if (!constellation || is_plain_bpsk(*constellation)) {
    path_ = std::make_unique<DirectPath>(link, options, Modulation::bpsk, constellation != nullptr);
  } else if (constellation->bits() == 2 && constellation->antipodal_level() > 0) {
    const Modulation modulation = is_offset ? Modulation::oqpsk : Modulation::qpsk;
    path_ = std::make_unique<DirectPath>(link, options, modulation, true);
  } else {
    throw std::invalid_argument("a link takes the symbols of BPSK and QPSK only");
  }
}

SymbolReceiver::~SymbolReceiver() = default;

void SymbolReceiver::push(const float* values, size_t symbols, std::vector<Frame>& frames) {
  path_->push(values, symbols, frames);
}

void SymbolReceiver::deliver_early(Urgency urgency, std::vector<Frame>& frames) {
  path_->deliver_early(urgency, frames);
}

void SymbolReceiver::flush(std::vector<Frame>& frames) {
  path_->flush(frames);
}

void SymbolReceiver::reset() {
  path_->reset();
}

bool SymbolReceiver::locked() const {
  return path_->locked();
}

const SignalQuality& SymbolReceiver::quality() const {
  return path_->quality();
}

int64_t SymbolReceiver::undecided() const {
  return path_->undecided();
}

int64_t SymbolReceiver::oldest() const {
  return path_->oldest();
}

void SymbolReceiver::read(int64_t first_symbol, size_t symbols, float* values) const {
  path_->read(first_symbol, symbols, values);
}

}  // namespace fec_study
