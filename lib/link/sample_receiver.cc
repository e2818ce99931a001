#include "link/sample_receiver.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace fec_study {
namespace {

// A failed frame waits for the other branches, which may need the next marker to accept it.
constexpr double kSymbolsOfGrace = 3000;
// Two branches put one frame's start no further apart.
constexpr double kSymbolsOfTolerance = 12;
// A frame's next marker may be so late.
constexpr int64_t kSymbolsOfSilence = 2048;
constexpr int64_t kNever = std::numeric_limits<int64_t>::max();
// A demodulator's last symbols lack their neighbours.
constexpr double kUnsureSymbols = 4;
// A look ahead starts so far before the last good frame's end, for descramblers and stream codes.
constexpr double kSymbolsOfOverlap = 256;

}  // namespace

class SampleReceiver::Branch {
 public:
  Branch(const LinkParts& link, ReceiverOptions options, int source, const Demodulator& demodulator)
      : source_(source),
        sample_rate_(demodulator.sample_rate()),
        width_(demodulator.constellation() ? 2 : 1) {
    options.may_retry = [this](int64_t position) {
      return allows_retries_ && mark_at(position + first_symbol_).is_likeliest;
    };
    receiver_.emplace(link, options, demodulator.constellation(), demodulator.is_offset());
    scratch_.emplace(link, options, demodulator.constellation(), demodulator.is_offset());
  }

  const SymbolReceiver& receiver() const { return *receiver_; }
  void measure_soon() { receiver_->measure_soon(); }
  int64_t samples(double symbols) const {
    return marks_.empty() ? 0 : symbols * marks_.back().period * sample_rate_;
  }
  // The samples that its symbols reach to, and from which it may yet give a frame.
  int64_t end() const { return marks_.empty() ? 0 : sample_at(symbols_); }
  int64_t oldest() const { return marks_.empty() ? 0 : sample_at(receiver_->oldest()); }

  int64_t undecided() const { return marks_.empty() ? 0 : sample_at(receiver_->undecided()); }

  template <class Offer>
  void push(const SymbolBlock& block, Offer offer) {
    add_marks(block);
    receiver_->push(block.soft.data(), block.soft.size() / width_, found_);
    // While the demodulator finds no signal, the burst has paused or ended.
    const Urgency urgency = block.held == 0                  ? Urgency::prompt
                            : block.held < kSymbolsOfSilence ? Urgency::paused
                                                             : Urgency::overdue;
    if (urgency == Urgency::prompt || urgency > pressed_) receiver_->deliver_early(urgency, found_);
    pressed_ = block.held || block.marks.empty() || !block.marks[0].has_clock
                   ? std::max(pressed_, urgency)
                   : Urgency::none;
    give(source_, offer);
    while (marks_.size() > 1 && marks_[1].symbol < receiver_->oldest()) marks_.pop_front();
  }

  template <class Offer>
  void flush(Offer offer) {
    receiver_->flush(found_);
    give(source_, offer);
  }

  // Decodes its symbols from this sample on, and then these blocks, and keeps nothing of that.
  // Returns the sample from which it is undecided.
  template <class Offer>
  int64_t look_ahead(int64_t from, const std::vector<SymbolBlock>& blocks, Urgency urgency,
                     int64_t source, Offer offer) {
    const int64_t symbols = symbols_;
    const size_t marks = marks_.size();
    const auto is_before = [&](const SignalMark& mark) { return mark.time * sample_rate_ < from; };
    const auto start = std::partition_point(marks_.begin(), marks_.end(), is_before);
    first_symbol_ = std::max(start == marks_.begin() ? 0 : start[-1].symbol, receiver_->oldest());
    Values soft((symbols - first_symbol_) * width_);
    receiver_->read(first_symbol_, symbols - first_symbol_, soft.data());
    for (const SymbolBlock& block : blocks) {
      if (static_cast<int>(block.branch) != source_) continue;
      add_marks(block);
      soft.insert(soft.end(), block.soft.begin(), block.soft.end());
    }
    allows_retries_ = urgency == Urgency::overdue;
    scratch_->reset();
    scratch_->push(soft.data(), soft.size() / width_, found_);
    scratch_->deliver_early(urgency, found_);
    give(source, offer);
    const int64_t stop = marks_.empty() ? 0 : sample_at(first_symbol_ + scratch_->undecided());
    marks_.resize(marks);
    symbols_ = symbols, first_symbol_ = 0, allows_retries_ = true;
    return stop;
  }

  void reset() {
    receiver_->reset();
    marks_.clear(), found_.clear();
    symbols_ = first_symbol_ = 0, allows_retries_ = true, pressed_ = Urgency::none;
  }

 private:
  void add_marks(const SymbolBlock& block) {
    for (SignalMark mark : block.marks) {
      mark.symbol += symbols_;
      marks_.push_back(mark);
    }
    symbols_ += block.soft.size() / width_;
  }

  std::deque<SignalMark>::const_iterator find_mark(int64_t symbol) const {
    const auto is_before = [&](const SignalMark& mark) { return mark.symbol <= symbol; };
    return std::partition_point(marks_.begin() + 1, marks_.end(), is_before) - 1;
  }
  const SignalMark& mark_at(int64_t symbol) const { return *find_mark(symbol); }
  double time_at(int64_t symbol) const {
    const SignalMark& mark = mark_at(symbol);
    return std::max(mark.time + (symbol - mark.symbol) * mark.period, 0.0);
  }
  int64_t sample_at(int64_t symbol) const { return std::llround(time_at(symbol) * sample_rate_); }

  template <class Offer>
  void give(int64_t source, Offer offer) {
    for (Frame& frame : found_) {
      const int64_t first = frame.position + first_symbol_, end = frame.end + first_symbol_;
      Values ratios, carriers;
      for (auto mark = find_mark(first); mark <= find_mark(std::max(end - 1, first)); ++mark) {
        ratios.push_back(mark->esn0);
        if (mark->carrier_hz) carriers.push_back(*mark->carrier_hz);
      }
      frame.time = time_at(first);
      if (const float esn0 = quantile(ratios, 0.5f); esn0 > 0)
        frame.esn0_db = 10 * std::log10(esn0);
      if (!carriers.empty()) frame.carrier_hz = quantile(carriers, 0.5f);
      frame.position = sample_at(first), frame.end = sample_at(end);
      offer(frame, source, mark_at(first).is_likeliest);
    }
    found_.clear();
  }

  int source_;
  double sample_rate_;
  size_t width_;  // floats for each symbol
  std::optional<SymbolReceiver> receiver_, scratch_;
  Urgency pressed_ = Urgency::none;  // since the last signal
  std::deque<SignalMark> marks_;
  int64_t symbols_ = 0;
  int64_t first_symbol_ = 0;  // of the receiver that is at work
  bool allows_retries_ = true;
  std::vector<Frame> found_;
};

SampleReceiver::SampleReceiver(const LinkParts& link, const ReceiverOptions& given,
                               std::unique_ptr<Demodulator> demodulator)
    : fresh_demodulator_(std::move(demodulator)),
      merger_(kSymbolsOfTolerance * fresh_demodulator_->sample_rate() /
              fresh_demodulator_->symbol_rate()),
      rate_(link.rate() * (fresh_demodulator_->constellation()
                               ? fresh_demodulator_->constellation()->bits()
                               : 1)),
      carries_(link.carried != nullptr) {
  const double tries = tries_in_budget(link);
  has_strong_check_ = tries >= 1e4;
  ReceiverOptions options = given;
  if (options.effort == 0 || tries < fresh_demodulator_->branches() - 1)
    fresh_demodulator_->keep_one_branch();
  options.tries_elsewhere = fresh_demodulator_->branches() - 1;
  for (size_t branch = 0; branch < fresh_demodulator_->branches(); ++branch) {
    branches_.push_back(std::make_unique<Branch>(link, options, branch, *fresh_demodulator_));
  }
  demodulator_ = fresh_demodulator_->copy();
}

SampleReceiver::~SampleReceiver() = default;

void SampleReceiver::offer(Frame& frame, int64_t source, bool is_likeliest) {
  if (frame.end >= judged_until_) merger_.offer(std::move(frame), source, is_likeliest);
}

void SampleReceiver::hand_over(int64_t overdue, int64_t undecided, std::vector<Frame>& frames) {
  const size_t first = frames.size();
  merger_.give(overdue, undecided, frames);
  if (frames.size() > first && frames.back().esn0_db)
    quality_.ebn0_db = *frames.back().esn0_db - 10 * std::log10(rate_);
}

void SampleReceiver::take(std::vector<Frame>& frames) {
  for (const SymbolBlock& block : std::exchange(blocks_, {})) {
    Branch& branch = *branches_[block.branch];
    branch.push(block, [&](auto&&... found) { offer(found...); });
    if (!block.marks.empty() && block.marks.front().is_likeliest) {
      quality_.channel_error_rate = branch.receiver().quality().channel_error_rate;
      const SignalMark& last = block.marks.back();
      view_ = last.has_clock && last.esn0 > 0
                  ? SignalView{10 * std::log10(last.esn0), last.carrier_hz, block.points}
                  : SignalView{};
      if (marks_) marks_->insert(marks_->end(), block.marks.begin(), block.marks.end());
    }
    if (block.held >= kSymbolsOfSilence) view_ = {};
    if (block.branch + 1 < branches_.size()) continue;
    int64_t oldest = branch.oldest(), undecided = kNever;
    locked_ = false;
    for (const auto& own : branches_) {
      oldest = std::min(oldest, own->oldest());
      locked_ |= own->receiver().locked() && block.held < 2 * kSymbolsOfGrace;
      // Later frames wait for one that only this branch may yet give.
      undecided = std::min(undecided, merger_.past_good_frames(own->undecided()));
    }
    hand_over(branch.end() + branch.samples(block.held - kSymbolsOfGrace), undecided, frames);
    merger_.forget_before(oldest);
  }
}

void SampleReceiver::push(const float* samples, size_t count, std::vector<Frame>& frames) {
  constexpr size_t kAtOnce = 1 << 15;
  for (size_t done = 0; done < count; done += kAtOnce) {
    demodulator_->push(samples + done * (demodulator_->is_complex() ? 2 : 1),
                       std::min(kAtOnce, count - done), blocks_);
    take(frames);
  }
  pushed_ += count;
  if (count) pressed_ = Urgency::none;
}

// Under a weak check a frame may not be tried at every pause, so only the end of a burst counts,
// and its verdict stands.
void SampleReceiver::deliver_early(Urgency urgency, std::vector<Frame>& frames) {
  for (const auto& branch : branches_) branch->measure_soon();
  const bool is_overdue = urgency == Urgency::overdue;
  const bool may_try = is_overdue || (urgency == Urgency::paused && has_strong_check_);
  if (!may_try || urgency <= pressed_ || pushed_ == 0) return;
  pressed_ = urgency;
  std::vector<SymbolBlock> ahead;
  demodulator_->copy()->flush(ahead);
  const size_t first = frames.size();
  int64_t undecided = kNever;
  for (const auto& branch : branches_) {
    // A carried frame may have started in an outer one that has given others.
    const int64_t from = carries_ ? 0 : merger_.good_until() - branch->samples(kSymbolsOfOverlap);
    const int64_t stop = branch->look_ahead(
        from, ahead, urgency, --last_look_, [&](Frame& frame, int64_t source, bool is_likeliest) {
          if (frame.ok() || (!has_strong_check_ && frame.end < pushed_))
            offer(frame, source, is_likeliest);
        });
    undecided = std::min(undecided, merger_.past_good_frames(stop));
  }
  hand_over(is_overdue ? pushed_ : 0, is_overdue ? kNever : undecided, frames);
  if (!has_strong_check_) judged_until_ = pushed_ - branches_[0]->samples(kUnsureSymbols);
  locked_ |= std::any_of(frames.begin() + first, frames.end(), std::mem_fn(&Frame::ok));
}

void SampleReceiver::flush(std::vector<Frame>& frames) {
  demodulator_->flush(blocks_);
  take(frames);
  for (const auto& branch : branches_) branch->flush([&](auto&&... found) { offer(found...); });
  hand_over(kNever, kNever, frames);
  reset();
}

void SampleReceiver::reset() {
  demodulator_ = fresh_demodulator_->copy();
  for (const auto& branch : branches_) branch->reset();
  merger_.reset();
  blocks_.clear();
  pushed_ = judged_until_ = 0;
}

std::vector<SignalMark> SampleReceiver::take_marks() {
  return std::exchange(marks_, std::vector<SignalMark>()).value_or(std::vector<SignalMark>());
}

}  // namespace fec_study
