#include "bindings/bindings.h"
#include "link/receiver.h"
#include "link/transmitter.h"

namespace fec_study {
namespace {

const uint8_t* as_bytes(const std::string& text) {
  return reinterpret_cast<const uint8_t*>(text.data());
}

Array<uint8_t> unpacked(const BitString& bits) {
  Array<uint8_t> array(bits.size());
  unpack_bits(bits.data(), bits.size(), array.mutable_data());
  return array;
}

// Returns the frames that `run` gives, each as the fields of fec_study.Frame.
template <class Run>
py::list collect_frames(Run run) {
  std::vector<Frame> frames;
  {
    py::gil_scoped_release unlocked;
    run(frames);
  }
  py::list list;
  for (const Frame& frame : frames) {
    const py::bytes data(reinterpret_cast<const char*>(frame.data.data()), frame.data.size());
    const auto counter = frame.counter < 0 ? std::nullopt : std::optional(frame.counter);
    list.append(py::make_tuple(data, frame.ok, frame.verified, frame.corrected, frame.iterations,
                               frame.position, counter));
  }
  return list;
}

void bind_parts(py::module_& module) {
  py::class_<FrameStage, std::shared_ptr<FrameStage>>(module, "FrameStage")
      .def_property_readonly("sent_bits", &FrameStage::sent_bits);
  module.def("code_stage", &make_code_stage);
  module.def("scrambler_stage", &make_scrambler_stage);
  module.def("header_stage", &make_header_stage);
  module.attr("HEADER_BYTES") = kPacketHeaderBytes;

  py::class_<FramePipeline>(module, "FramePipeline")
      .def(py::init<std::vector<std::shared_ptr<FrameStage>>, size_t, size_t>())
      .def_property_readonly("sent_bits", &FramePipeline::sent_bits)
      .def_property_readonly("detects_failure", &FramePipeline::detects_failure);

  py::class_<Framer, std::shared_ptr<Framer>> framer(module, "Framer");
  module.def("sync_marker_framer", [](const std::string& packed, size_t bits) {
    BitString marker;
    marker.assign(as_bytes(packed), 0, std::min(bits, 8 * packed.size()));
    return make_sync_marker_framer(std::move(marker));
  });

  py::class_<LinkParts>(module, "LinkParts")
      .def(py::init<std::vector<FramePipeline>, std::shared_ptr<Framer>, std::vector<Scrambler>,
                    std::optional<ConvolutionalCode>, std::vector<Scrambler>>());
}

}  // namespace

void bind_link(py::module_& module) {
  bind_parts(module);
  py::class_<Transmitter>(module, "Transmitter")
      .def(py::init<LinkParts>())
      .def("push",
           [](Transmitter& self, const std::vector<std::string>& payloads) {
             BitString channel;
             {
               py::gil_scoped_release unlocked;
               for (const auto& payload : payloads) {
                 self.push(as_bytes(payload), payload.size(), channel);
               }
             }
             return unpacked(channel);
           })
      .def("flush",
           [](Transmitter& self) {
             BitString channel;
             self.flush(channel);
             return unpacked(channel);
           })
      .def("reset", &Transmitter::reset);

  py::class_<Receiver>(module, "Receiver")
      .def(py::init<const LinkParts&>())
      .def("push",
           [](Receiver& self, const Array<float>& soft) {
             const size_t count = soft.size();
             return collect_frames([&](auto& frames) { self.push(soft.data(), count, frames); });
           })
      .def("hurry",
           [](Receiver& self) { return collect_frames([&](auto& frames) { self.hurry(frames); }); })
      .def("flush", [](Receiver& self) {
        return collect_frames([&](auto& frames) { self.flush(frames); });
      });
}

}  // namespace fec_study
