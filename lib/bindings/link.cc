#include "bindings/bindings.h"
#include "link/codeblocks.h"
#include "link/receiver.h"
#include "link/transmitter.h"

namespace fec_study {
namespace {

const uint8_t* as_bytes(const std::string& text) {
  return reinterpret_cast<const uint8_t*>(text.data());
}

// Returns the channel bits that `run` gives.
template <class Run>
Array<uint8_t> collect_bits(Run run) {
  BitString bits;
  {
    py::gil_scoped_release unlocked;
    run(bits);
  }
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

void bind_stages(py::module_& module) {
  py::class_<FrameStage, std::shared_ptr<FrameStage>>(module, "FrameStage")
      .def("sent_bits", &FrameStage::sent_bits);
  module.def("code_stage", &make_code_stage);
  module.def("scrambler_stage", &make_scrambler_stage);
  module.def("crc_stage", &make_crc_stage);
  module.def("header_stage", &make_header_stage);
  module.def("dispersal_stage", &make_dispersal_stage);
  module.def("codeblock_stage", [](std::optional<Scrambler> randomiser, bool corrects, bool trims) {
    return make_codeblock_stage({std::move(randomiser), corrects, trims});
  });
  module.attr("HEADER_BYTES") = kPacketHeaderBytes;

  py::class_<FramePipeline>(module, "FramePipeline")
      .def(py::init<std::vector<std::shared_ptr<FrameStage>>>())
      .def_property_readonly("detects_failure", &FramePipeline::detects_failure)
      .def_property_readonly("proves_length", &FramePipeline::proves_length);
}

void bind_framers(py::module_& module) {
  py::class_<Framer, std::shared_ptr<Framer>>(module, "Framer")
      .def_property_readonly("longest_spacing", &Framer::longest_spacing);
  module.def("hdlc_framer", &make_hdlc_framer);
  module.def("cltu_framer", &make_cltu_framer);
  module.def("dvb_framer", &make_dvb_framer);
  module.def("sync_marker_framer", [](std::vector<size_t> sizes, const std::vector<uint8_t>& marker,
                                      const std::string& length, int length_adds, size_t skip,
                                      std::vector<uint64_t> tags, size_t rows, size_t garbled) {
    using Length = SyncMarkerOptions::Length;
    const Length field = length == "plain"   ? Length::plain
                         : length == "golay" ? Length::golay
                                             : Length::none;
    SyncMarkerOptions options{{}, field, length_adds, skip, std::move(tags), rows, garbled};
    options.marker.resize(marker.size());
    pack_bits(marker.data(), marker.size(), options.marker.data());
    return make_sync_marker_framer(std::move(sizes), std::move(options));
  });
}

void bind_parts(py::module_& module) {
  using Scramblers = std::vector<Scrambler>;
  py::class_<StreamStages>(module, "StreamStages")
      .def(py::init<Scramblers, std::optional<ConvolutionalCode>, Scramblers>());
  py::class_<OuterCode>(module, "OuterCode").def(py::init<size_t, ReedSolomonCode, size_t>());
  py::class_<InnerCode>(module, "InnerCode")
      .def(py::init<size_t, ConvolutionalCode, bool, size_t>());
  py::class_<LinkParts>(module, "LinkParts")
      .def(py::init<FramePipeline, std::vector<size_t>, bool, std::shared_ptr<Framer>, StreamStages,
                    std::optional<OuterCode>, std::optional<InnerCode>>());

  py::enum_<Modulation>(module, "Modulation")
      .value("bpsk", Modulation::bpsk)
      .value("qpsk", Modulation::qpsk)
      .value("oqpsk", Modulation::oqpsk);
  py::class_<ReceiverOptions>(module, "ReceiverOptions").def(py::init<Modulation, int, bool>());
}

void bind_link(py::module_& module) {
  bind_stages(module);
  bind_framers(module);
  bind_parts(module);
  py::class_<Transmitter>(module, "Transmitter")
      .def(py::init<LinkParts>())
      .def("push",
           [](Transmitter& self, const std::vector<std::string>& payloads) {
             return collect_bits([&](BitString& channel) {
               for (const auto& payload : payloads)
                 self.push(as_bytes(payload), payload.size(), channel);
             });
           })
      .def("flush", [](Transmitter& self) {
        return collect_bits([&](BitString& channel) { self.flush(channel); });
      });

  py::class_<Receiver>(module, "Receiver")
      .def(py::init<const LinkParts&, const ReceiverOptions&>())
      .def("push",
           [](Receiver& self, const Array<float>& soft) {
             const size_t count = soft.size();
             return collect_frames([&](auto& frames) { self.push(soft.data(), count, frames); });
           })
      .def("hurry",
           [](Receiver& self) { return collect_frames([&](auto& frames) { self.hurry(frames); }); })
      .def("flush",
           [](Receiver& self) { return collect_frames([&](auto& frames) { self.flush(frames); }); })
      .def("quality", [](const Receiver& self) {
        return std::pair(self.quality().ebn0_db, self.quality().channel_error_rate);
      });
}

const Binder binder(bind_link);

}  // namespace
}  // namespace fec_study
