#include "bindings/blocks_bindings.h"
#include "blocks/carrier_search_block.h"
#include "blocks/fec_api.h"
#include "blocks/link_encoder.h"
#include "blocks/modulator_blocks.h"
#include "blocks/padding_block.h"
#include "blocks/radio_sink_block.h"

namespace fec_study {
namespace {

const Binder radio_binder([](py::module_& module) {
  py::class_<CarrierSearchOptions>(module, "CarrierSearchOptions")
      .def(py::init<int, std::vector<float>, size_t, size_t, double>());
  bind_block<CarrierSearchBlock, const CarrierSearchOptions&>(module, "CarrierSearchBlock")
      .def("offset", &CarrierSearchBlock::offset);
  bind_block<PaddingBlock, size_t, size_t, size_t>(module, "PaddingBlock")
      .def("tag_start", &PaddingBlock::tag_start);
  bind_block<SymbolMapperBlock, Format, std::vector<gr_complex>, size_t>(module,
                                                                         "SymbolMapperBlock");
  bind_block<BurstEndBlock, size_t>(module, "BurstEndBlock");
  py::class_<TransmitStream>(module, "TransmitStream")
      .def(py::init<std::function<void()>, std::function<void()>,
                    decltype(TransmitStream::write)>());
  bind_block<RadioSinkBlock, TransmitStream>(module, "RadioSinkBlock");
  module.def("link_encoder", &make_link_encoder);
  // Their types belong to gnuradio.fec, which the caller imports.
  module.def("encoder_definition", &make_encoder_definition);
  module.def("decoder_definition", &make_decoder_definition);
});

}  // namespace
}  // namespace fec_study
