#include <cmath>

#include "kernels/bits/pattern_search.h"
#include "link/framer.h"

namespace fec_study {
namespace {

// The most errors at which random bits match, in either polarity, with no more than this chance.
// An exact match always counts, however short the marker.
int errors_allowed(size_t bits, double chance) {
  double exactly = std::ldexp(2.0, -static_cast<int>(bits)), total = exactly;
  for (size_t errors = 0;; ++errors) {
    exactly *= static_cast<double>(bits - errors) / (errors + 1);
    total += exactly;
    if (total > chance) return errors;
  }
}

class SyncMarkerFramer : public Framer {
 public:
  explicit SyncMarkerFramer(BitString marker)
      : marker_(std::move(marker)),
        loose_(errors_allowed(marker_.size(), 0.06)),
        plausible_(errors_allowed(marker_.size(), 1e-4)),
        sure_(errors_allowed(marker_.size(), 2.5e-8)) {}

  size_t lookahead() const override { return marker_.size(); }

  void wrap(const BitString& body, BitString& stream) const override {
    stream.append(marker_.bits());
    stream.append(body);
  }

  void search(const BitString& bits, bool either_polarity,
              std::vector<Candidate>& found) const override {
    const size_t size = marker_.size();
    if (bits.size() < size) return;
    std::vector<size_t> offsets;
    marker_.search(bits.data(), bits.size() - size + 1, plausible_,
                   either_polarity ? size - plausible_ : size + 1, offsets);
    for (size_t offset : offsets) found.push_back(judge(bits, offset, either_polarity));
  }

  Candidate judge(const BitString& bits, size_t offset, bool either_polarity) const override {
    const int size = marker_.size(), distance = marker_.distance(bits.data(), offset);
    const bool inverted = either_polarity && 2 * distance > size;
    const int errors = inverted ? size - distance : distance;
    const Match match = errors <= sure_        ? Match::sure
                        : errors <= plausible_ ? Match::plausible
                        : errors <= loose_     ? Match::loose
                                               : Match::none;
    const int64_t start = offset;
    return {start, start + size, inverted, errors, match};
  }

 private:
  BitPattern marker_;
  int loose_, plausible_, sure_;
};

}  // namespace

std::shared_ptr<Framer> make_sync_marker_framer(BitString marker) {
  return std::make_shared<SyncMarkerFramer>(std::move(marker));
}

}  // namespace fec_study
