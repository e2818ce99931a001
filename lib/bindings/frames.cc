// Batches of frames, as two-dimensional arrays. Callers keep each kernel to one thread at a time.
#include "bindings/bindings.h"
#include "kernels/bits/bits.h"
#include "kernels/frame_codec.h"

namespace fec_study {
namespace {

// Returns the packed data, a row of FrameStatus for each frame, and the failed words.
template <class Run>
py::tuple decode_batch(const FrameDecoder& decoder, size_t frames, size_t data_bits, Run run) {
  Array<uint8_t> data({frames, bytes_for(data_bits)});
  Array<int32_t> status({frames, sizeof(FrameStatus) / sizeof(int32_t)});
  const bool may_fail = decoder.detects_failure();
  Array<uint8_t> failed({may_fail ? frames : 0, bytes_for(decoder.coded_bits(data_bits))});
  const DecodedBatch batch{frames, data_bits, data.mutable_data(),
                           reinterpret_cast<FrameStatus*>(status.mutable_data()),
                           may_fail ? failed.mutable_data() : nullptr};
  {
    py::gil_scoped_release unlocked;
    run(batch);
  }
  return py::make_tuple(data, status, failed);
}

Array<uint8_t> encode(FrameEncoder& encoder, const Array<uint8_t>& data, size_t data_bits) {
  const size_t frames = count_rows(data, bytes_for(data_bits));
  Array<uint8_t> coded({frames, bytes_for(encoder.coded_bits(data_bits))});
  uint8_t* rows = coded.mutable_data();
  {
    py::gil_scoped_release unlocked;
    encoder.encode(data.data(), data_bits, frames, rows);
  }
  return coded;
}

py::tuple decode(FrameDecoder& decoder, const Array<float>& soft, size_t data_bits) {
  return decode_batch(decoder, count_rows(soft, decoder.coded_bits(data_bits)), data_bits,
                      [&](const DecodedBatch& batch) { decoder.decode(soft.data(), batch); });
}

py::tuple decode_hard(FrameDecoder& decoder, const Array<uint8_t>& coded,
                      const std::optional<Array<uint8_t>>& erased, size_t data_bits) {
  const size_t row = bytes_for(decoder.coded_bits(data_bits)), frames = count_rows(coded, row);
  if (erased && count_rows(*erased, row) != frames) {
    throw std::invalid_argument("the erasures do not match the words");
  }
  return decode_batch(decoder, frames, data_bits, [&](const DecodedBatch& batch) {
    decoder.decode_hard(coded.data(), erased ? erased->data() : nullptr, batch);
  });
}

Array<uint8_t> unpack_rows(const Array<uint8_t>& packed, size_t bits) {
  const size_t rows = count_rows(packed, bytes_for(bits));
  Array<uint8_t> unpacked({rows, bits});
  uint8_t* out = unpacked.mutable_data();
  for (size_t i = 0; i < rows; ++i) {
    unpack_bits(packed.data() + i * bytes_for(bits), bits, out + i * bits);
  }
  return unpacked;
}

}  // namespace

void bind_frames(py::module_& module) {
  module.def("unpack_rows", &unpack_rows);
  py::class_<FrameEncoder, std::shared_ptr<FrameEncoder>>(module, "FrameEncoder")
      .def("coded_bits",
           [](const FrameEncoder& self, size_t bits) { return self.coded_bits(bits); })
      .def("encode", &encode);
  py::class_<FrameDecoder, std::shared_ptr<FrameDecoder>>(module, "FrameDecoder")
      .def_property_readonly("detects_failure", &FrameDecoder::detects_failure)
      .def_property_readonly("uses_reliability", &FrameDecoder::uses_reliability)
      .def("preferred_batch", &FrameDecoder::preferred_batch)
      .def("decode", &decode)
      .def("decode_hard", &decode_hard);
}

}  // namespace fec_study
