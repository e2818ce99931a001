#include <stdexcept>

#include "modem/psk/psk.h"

namespace fec_study {

std::unique_ptr<Demodulator> make_psk_demodulator(const PskOptions&) {
  throw std::invalid_argument("there is no PSK demodulator yet");
}

}  // namespace fec_study
