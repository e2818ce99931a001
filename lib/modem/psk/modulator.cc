#include <stdexcept>

#include "modem/psk/psk.h"

namespace fec_study {

std::unique_ptr<Modulator> make_psk_modulator(const PskOptions&) {
  throw std::invalid_argument("there is no PSK modulator yet");
}

}  // namespace fec_study
