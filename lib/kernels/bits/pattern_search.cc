#include "kernels/bits/pattern_search.h"

#include <algorithm>
#include <stdexcept>

#include "kernels/simd/target.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/bits/pattern_search.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/simd/ops-inl.h"

#if FEC_STUDY_VECTOR_TARGET
HWY_BEFORE_NAMESPACE();
namespace fec_study::HWY_NAMESPACE {
namespace {

size_t skip_to_match(const BitPattern::Shifted& pattern, const uint8_t* stream, size_t from,
                     size_t bytes, int near, int far) {
  for (; from + kLanes + pattern.span <= bytes; from += kLanes) {
    Bytes least = hn::Set(u8, 255), most = hn::Zero(u8);
    for (size_t shift = 0, at = 0; shift < 8; ++shift) {
      Bytes distance = hn::Zero(u8);
      for (size_t i = 0; i < pattern.span; ++i, ++at) {
        const Bytes differing =
            hn::Xor(hn::LoadU(u8, stream + from + i), hn::Set(u8, pattern.bytes[at]));
        const Bytes counted = hn::And(differing, hn::Set(u8, pattern.masks[at]));
        distance = hn::Add(distance, hn::PopulationCount(counted));
      }
      least = hn::Min(least, distance);
      most = hn::Max(most, distance);
    }
    const uint64_t matches =
        mask_bits(hn::Or(hn::Lt(least, hn::Set(u8, near + 1)), hn::Gt(most, hn::Set(u8, far - 1))));
    if (matches) return from + __builtin_ctzll(matches);
  }
  return from;
}

}  // namespace
}  // namespace fec_study::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace fec_study {
namespace {
namespace scalar {

// Returns a byte position, from `from` on, before which nothing matches. This one skips none.
size_t skip_to_match(const BitPattern::Shifted&, const uint8_t*, size_t from, size_t, int, int) {
  return from;
}

}  // namespace scalar
}  // namespace

BitPattern::BitPattern(BitString bits) : bits_(std::move(bits)) {
  if (size() == 0 || size() > kLongest) throw std::invalid_argument("a marker has 1 to 255 bits");
  const size_t span = bytes_for(size() + 7);
  shifted_ = {span, std::vector<uint8_t>(8 * span), std::vector<uint8_t>(8 * span)};
  for (size_t shift = 0; shift < 8; ++shift) {
    for (size_t i = 0; i < size(); ++i) {
      if (get_bit(bits_.data(), i)) flip_bit(&shifted_.bytes[shift * span], shift + i);
      flip_bit(&shifted_.masks[shift * span], shift + i);
    }
  }
}

int BitPattern::distance(const uint8_t* stream, size_t offset) const {
  const size_t row = offset % 8 * shifted_.span, bytes = bytes_for(offset % 8 + size());
  int sum = 0;
  for (size_t i = 0; i < bytes; i += 8) {
    const uint64_t differing = load_word(stream + offset / 8 + i, bytes - i) ^
                               load_word(&shifted_.bytes[row + i], bytes - i);
    sum += __builtin_popcountll(differing & load_word(&shifted_.masks[row + i], bytes - i));
  }
  return sum;
}

void BitPattern::search(const uint8_t* stream, size_t offsets, int near, int far,
                        std::vector<size_t>& found) const {
  static constexpr auto builds = FEC_STUDY_BUILDS(skip_to_match);
  const auto skip = builds.active();
  const size_t bytes = bytes_for(offsets + size() - 1);
  // The end goes through a padded copy, so that the vectors can cover it too.
  uint8_t padded[3 * kMaxLanes + kLongest / 4] = {};
  const size_t tail = bytes - std::min(bytes, kMaxLanes + shifted_.span);
  std::copy(stream + tail, stream + bytes, padded);

  for (size_t byte = 0;; ++byte) {
    if (byte < tail) byte = skip(shifted_, stream, byte, bytes, near, far);
    if (byte >= tail) {
      const size_t reach = bytes - tail + kMaxLanes + shifted_.span;
      byte = tail + skip(shifted_, padded, byte - tail, reach, near, far);
    }
    if (8 * byte >= offsets) return;
    for (size_t offset = 8 * byte; offset < std::min(8 * byte + 8, offsets); ++offset) {
      const int errors = distance(stream, offset);
      if (errors <= near || errors >= far) found.push_back(offset);
    }
  }
}

}  // namespace fec_study
#endif
