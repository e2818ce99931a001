#include "link/codeblocks.h"
#include "link/framers/framer.h"

namespace fec_study {
namespace {

constexpr uint16_t kStart = 0xEB90;
constexpr uint64_t kTail = 0xC5C5C5C5C5C5C579;
constexpr int kMostTailErrors = 8;

// The start sequence is too short to be believed alone, so a CLTU must also end in a tail.
class CltuFramer : public Framer {
 public:
  using Framer::Framer;

  size_t lookahead() const override { return 16; }
  size_t longest_spacing() const override { return 16 + sizes().back() + 64; }
  bool is_periodic() const override { return false; }

  void search(const BitStream& stream, int64_t from, int64_t to,
              std::vector<Candidate>& found) override {
    const int8_t* soft = stream.soft(from, to - from + 15);
    uint16_t window = 0;
    for (int64_t i = 0; i < to - from + 15; ++i) {
      window = window << 1 | (soft[i] > 0);
      const Candidate candidate = grade(stream, from + i - 15, window);
      if (i >= 15 && candidate.match != Match::none) found.push_back(candidate);
    }
  }

  Candidate judge(const BitStream& stream, int64_t start) override {
    return grade(stream, start, read_field(stream, start, 16));
  }

  bool find_bodies(const BitStream& stream, const Candidate& candidate,
                   std::vector<Body>& bodies) override {
    const int64_t first = candidate.start + 16;
    const auto add = [&](size_t blocks, size_t after) {
      const int64_t end = first + 64 * blocks;
      if (const auto size = size_index(64 * blocks)) {
        bodies.push_back({*size, first, nullptr, end, end + int64_t(after)});
      }
      return true;
    };
    size_t clean = 0, bad = 0, through_first_bad = 0;
    // Half of all random blocks are beyond correction, so noise is soon given up.
    for (size_t i = 0; 64 * i <= sizes().back() && bad <= 3 + i / 4; ++i) {
      if (first + 64 * int64_t(i + 1) > stream.readable()) {
        if (!stream.ended()) return false;
        break;
      }
      const uint64_t block = read_field(stream, first + 64 * i, 64, candidate.inverted);
      const std::optional<uint64_t> error = codeblock_error(block);
      if (!error && __builtin_popcountll(block ^ kTail) <= kMostTailErrors) return add(i, 64);
      // Then this candidate was chance, and a true CLTU starts here.
      if (error != 0u && uint16_t(block) == kStart && clean < 2) return true;
      clean += error == 0u;
      if (!error && bad++ == 0 && clean >= 2) through_first_bad = i + 1;
    }
    // Clean blocks without a tail are worth reporting, and the bad one makes that a failure.
    return add(through_first_bad, 0);
  }

  void wrap(const BitString& body, BitString& stream) override {
    append_field(kStart, 16, stream);
    stream.append(body);
    append_field(kTail, 64, stream);
  }

  // With QPSK, I and Q each alternate, or the symbol would never change.
  bool fill(Modulation modulation, BitString& stream) override {
    append_field(modulation == Modulation::bpsk ? 0x55 : 0x33, 8, stream);
    return true;
  }

 private:
  // The standard allows one error. An exact match is called sure since a tail will bear it out.
  static Candidate grade(const BitStream& stream, int64_t start, uint16_t window) {
    for (bool inverted : {false, stream.alignment.either_polarity()}) {
      const uint16_t wrong = window ^ kStart ^ -inverted;
      if (wrong & (wrong - 1)) continue;
      return {start, inverted, wrong != 0, wrong ? Match::plausible : Match::sure};
    }
    return {start};
  }
};

}  // namespace

std::shared_ptr<Framer> make_cltu_framer(std::vector<size_t> sizes) {
  return std::make_shared<CltuFramer>(std::move(sizes));
}

}  // namespace fec_study
