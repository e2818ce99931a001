#include <algorithm>
#include <stdexcept>
#include <string>

#include "kernels/golay/golay.h"
#include "link/framers/framer.h"

namespace fec_study {
namespace {

using Length = SyncMarkerOptions::Length;

// The form of the code in GomSpace's AX100 radios.
const Golay& length_code() {
  static const Golay code(
      {0x8ED, 0x1DB, 0x3B5, 0x769, 0xED1, 0xDA3, 0xB47, 0x68F, 0xD1D, 0xA3B, 0x477, 0xFFE});
  return code;
}

class SyncMarkerFramer : public Framer {
 public:
  SyncMarkerFramer(std::vector<size_t> sizes, SyncMarkerOptions options)
      : Framer(std::move(sizes)),
        options_(std::move(options)),
        marker_bits_(options_.marker.size()),
        pattern_(options_.marker, 0, std::max<size_t>(options_.rows, 1)),
        grades_(marker_bits_) {
    constexpr size_t kShortestEnding = 14;
    if (!options_.rows && options_.garbled > 1 &&
        options_.garbled + kShortestEnding <= marker_bits_) {
      ending_.emplace(options_.marker, options_.garbled, 1);
    }
    if (options_.length != Length::none) check_lengths();
    if (options_.rows) map_body();
  }

  size_t lookahead() const override { return options_.rows ? pattern_.span() : marker_bits_; }
  size_t longest_spacing() const override { return spacing(sizes().back()); }
  bool spreads_marker() const override { return options_.rows > 1; }
  const BitString* leading_marker() const override {
    return options_.rows ? nullptr : &options_.marker;
  }

  void search(const BitStream& stream, int64_t from, int64_t to,
              std::vector<Candidate>& found) override {
    const int8_t* soft = stream.soft(from, to - from + lookahead() - 1);
    offsets_ = pattern_.screen(soft, to - from);
    if (ending_) {
      const std::vector<size_t>& more = ending_->screen(soft, to - from);
      offsets_.insert(offsets_.end(), more.begin(), more.end());
      std::sort(offsets_.begin(), offsets_.end());
      offsets_.erase(std::unique(offsets_.begin(), offsets_.end()), offsets_.end());
    }
    for (size_t offset : offsets_) {
      const Candidate candidate = grade(stream, soft + offset, from + offset);
      if (candidate.match >= Match::plausible) found.push_back(candidate);
    }
  }

  Candidate judge(const BitStream& stream, int64_t start) override {
    return grade(stream, stream.soft(start, lookahead()), start);
  }

  bool find_bodies(const BitStream& stream, const Candidate& candidate,
                   std::vector<Body>& bodies) override {
    const auto add = [&](size_t size, int penalty) {
      const int64_t next = candidate.start + spacing(sizes()[size]);
      const int64_t first = candidate.start + (map_ ? 0 : header_bits());
      bodies.push_back({size, first, map_, next, next, penalty});
    };
    if (options_.length == Length::none) {
      for (size_t size = 0; size < sizes().size(); ++size) add(size, 0);
      return true;
    }
    if (!stream.has_settled(candidate.start + header_bits())) return false;
    const std::optional<int> told = read_length(stream, candidate);
    if (!told) return true;
    if (const auto size = size_of_field(*told)) add(*size, 0);
    if (options_.length == Length::golay) return true;
    // A bare length may be wrong itself. If it is a little too long, Reed-Solomon does not notice.
    constexpr int kUnnoticed = 16;
    for (int field = 0; field < 256; ++field) {
      const int wrong = __builtin_popcount(field ^ *told);
      const auto size = size_of_field(field);
      if (size && wrong > 0 && (wrong <= 2 || (field < *told && field >= *told - kUnnoticed))) {
        add(*size, wrong);
      }
    }
    return true;
  }

  void wrap(const BitString& body, BitString& stream) override {
    frame_ = options_.marker;
    const uint32_t field = body.bytes() + options_.length_adds;
    append_field(options_.length == Length::golay ? length_code().encode(field) : field,
                 field_bits(), frame_);
    append_field(options_.tags.empty() ? 0 : options_.tags.at(*size_index(body.size())),
                 options_.skip, frame_);
    frame_.append(body);
    if (!options_.rows) return stream.append(frame_);
    const size_t start = stream.size();
    stream.resize(start + spacing(body.size()));
    for (size_t i = 0; i < frame_.size(); ++i) {
      if (get_bit(frame_.data(), i)) flip_bit(stream.data(), start + place_of(i));
    }
  }

  void reset() override { filling_.reset(); }

  bool fill(Modulation, BitString& stream) override {
    uint8_t bytes[8] = {};
    filling_.scramble(bytes, 64);
    stream.append(bytes, 0, 64);
    return true;
  }

 private:
  size_t field_bits() const {
    return options_.length == Length::golay ? 24 : options_.length == Length::plain ? 8 : 0;
  }
  size_t header_bits() const { return marker_bits_ + field_bits() + options_.skip; }
  size_t spacing(size_t body_bits) const {
    return options_.rows ? options_.rows * marker_bits_ : header_bits() + body_bits;
  }
  size_t place_of(size_t bit) const {
    return options_.rows * (bit % marker_bits_) + bit / marker_bits_;
  }

  std::optional<size_t> size_of_field(int field) const {
    return field > options_.length_adds ? size_index(8 * (field - options_.length_adds))
                                        : std::nullopt;
  }

  void check_lengths() const {
    for (size_t bits : sizes()) {
      const int64_t field = static_cast<int64_t>(bits / 8) + options_.length_adds;
      if (bits % 8 == 0 && field >= 0 && field < 256 && !options_.rows) continue;
      throw std::invalid_argument(
          "a length field holds up to 255 whole bytes, and goes with no "
          "rows, but a frame has " +
          std::to_string(bits) + " bits");
    }
  }

  void map_body() {
    const size_t needed = header_bits() + sizes().back();
    if (needed > spacing(0)) {
      throw std::invalid_argument("rows=" + std::to_string(options_.rows) + " hold " +
                                  std::to_string(spacing(0)) + " bits, but a frame has " +
                                  std::to_string(needed));
    }
    std::vector<uint32_t> places;
    for (size_t bit = header_bits(); bit < needed; ++bit) places.push_back(place_of(bit));
    map_ = std::make_shared<const std::vector<uint32_t>>(std::move(places));
  }

  Candidate grade(const BitStream& stream, const int8_t* soft, int64_t start) const {
    const bool either = stream.alignment.either_polarity();
    Candidate candidate = grades_.grade(start, pattern_.correlate(soft), either);
    if (!ending_ || candidate.match >= Match::plausible) return candidate;
    const Correlation ending = ending_->correlate(soft);
    const bool inverted = either && ending.inverted_errors == 0;
    if (inverted || ending.errors == 0)
      return {start, inverted, candidate.errors, Match::plausible};
    return candidate;
  }

  std::optional<int> read_length(const BitStream& stream, const Candidate& candidate) const {
    const uint32_t field =
        read_field(stream, candidate.start + marker_bits_, field_bits(), candidate.inverted);
    if (options_.length == Length::plain) return field;
    const std::optional<uint32_t> word = length_code().correct(field);
    return word ? std::optional<int>(*word & 0xFF) : std::nullopt;
  }

  SyncMarkerOptions options_;
  size_t marker_bits_;
  SoftPattern pattern_;
  std::optional<SoftPattern> ending_;  // the marker without its garbled bits
  MarkerGrades grades_;
  std::shared_ptr<const std::vector<uint32_t>> map_;
  Scrambler filling_{Scrambler::Kind::additive, {14, 15}, 0x4A80, 0};
  std::vector<size_t> offsets_;
  BitString frame_;
};

}  // namespace

std::shared_ptr<Framer> make_sync_marker_framer(std::vector<size_t> sizes,
                                                SyncMarkerOptions options) {
  return std::make_shared<SyncMarkerFramer>(std::move(sizes), std::move(options));
}

}  // namespace fec_study
