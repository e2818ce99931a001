// The sweeps, a vector of lanes at a time. No value leaves its lane, so a step has no shuffles. The
// standards' trellises are known to the compiler, which keeps their metrics in registers.
#include <type_traits>
#include <utility>

#include "kernels/convolutional/log_sum.h"
#include "kernels/turbo/sweeps.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/turbo/sweeps_vector.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/simd/ops-inl.h"
// After the operations.
#include "kernels/math/elementary-inl.h"

#if FEC_STUDY_VECTOR_TARGET
HWY_BEFORE_NAMESPACE();
namespace fec_study::HWY_NAMESPACE {
namespace {

#define FEC_STUDY_INLINED __attribute__((always_inline)) HWY_ATTR

constexpr hn::ScalableTag<int16_t> i16;
using Shorts = hn::Vec<hn::ScalableTag<int16_t>>;

template <bool kCorrects>
struct MaxLog {
  using Value = int16_t;
  static constexpr size_t kPeriod = kNormaliseEvery;

  static HWY_INLINE Shorts join(Shorts a, Shorts b) { return hn::Max(a, b); }
  static HWY_INLINE Shorts merge(Shorts a, Shorts b, [[maybe_unused]] Shorts sum_and_knee) {
    return kCorrects ? hn::Max(join(a, b), hn::ShiftRight<1>(sum_and_knee)) : join(a, b);
  }
  static HWY_INLINE Shorts scaled(Shorts value, Shorts scale) {
    return hn::MulFixedPoint15(value, scale);
  }
};

struct LogMap {
  using Value = float;
  static constexpr size_t kPeriod = 1;

  static HWY_INLINE Floats join(Floats a, Floats b) {
    const Floats root =
        vector_series(kShortCorrection, hn::Min(hn::Abs(a - b), all(kFarthestDistance)));
    const Floats square = root * root, fourth = square * square;
    return hn::Max(a, b) + fourth * fourth;
  }
  static HWY_INLINE Floats merge(Floats a, Floats b, Floats) { return join(a, b); }
  static HWY_INLINE Floats scaled(Floats value, Floats scale) { return value * scale; }
};

struct AnyTrellis {
  static constexpr int kMaxStates = 1 << kMaxTurboMemory, kMaxOutputs = fec_study::kMaxOutputs;

  explicit AnyTrellis(const ConvolutionalCode& code)
      : states(code.states()), outputs(code.outputs()), labels(code.labels().data()) {}

  HWY_INLINE unsigned label(int branch) const { return labels[branch]; }
  template <class Visit>
  HWY_INLINE void each_state(Visit visit) const {
    for (int state = 0; state < states; ++state) visit(state);
  }

  int states, outputs;
  const uint8_t* labels;
};

// Each output's taps, with the newest input in the low bit.
template <int kMemory, unsigned... kTaps>
struct KnownTrellis {
  static constexpr int states = 1 << kMemory, outputs = sizeof...(kTaps);
  static constexpr int kMaxStates = states, kMaxOutputs = outputs;

  explicit KnownTrellis(const ConvolutionalCode&) {}

  static HWY_INLINE unsigned label(int branch) {
    unsigned label = 0, output = 0;
    ((label |= __builtin_parity(branch & kTaps) << output++), ...);
    return label;
  }
  template <class Visit>
  static HWY_INLINE void each_state(Visit visit) {
    each_of(visit, std::make_integer_sequence<int, states>());
  }
  template <class Visit, int... kStates>
  static HWY_INLINE void each_of(Visit visit, std::integer_sequence<int, kStates...>) {
    (visit(kStates), ...);
  }

  static bool matches(const ConvolutionalCode& code) {
    bool same = code.states() == states && code.outputs() == outputs;
    for (int i = 0; same && i < 2 * states; ++i) same = code.labels()[i] == label(i);
    return same;
  }
};

// One vector's worth of the lanes, from `first` on.
template <class Numbers, class Trellis>
class Column {
  using Value = typename Numbers::Value;
  using Tag = hn::ScalableTag<Value>;
  using Vector = hn::Vec<Tag>;
  static constexpr size_t kWidth = kRow<Value>, kVector = hn::MaxLanes(Tag());

 public:
  static Sweeps<Value> sweeps() { return {forward, backward, decode}; }

 private:
  static void forward(const Steps<Value>& steps, Value* metrics) {
    for (size_t first = 0; first < steps.lanes; first += kVector) {
      Column column(steps, first, metrics);
      column.sweep(steps.count, metrics, [&](size_t step) FEC_STUDY_INLINED {
        column.step_forward(step, [](int, Vector, Vector) FEC_STUDY_INLINED {});
      });
    }
  }

  static void backward(const Steps<Value>& steps, Value* metrics) {
    const size_t last = steps.count - 1;
    for (size_t first = 0; first < steps.lanes; first += kVector) {
      Column column(steps, first, metrics);
      column.sweep(steps.count, metrics,
                   [&](size_t done) FEC_STUDY_INLINED { column.step_backward(last - done); });
    }
  }

  static void decode(const Steps<Value>& steps, Value* before, Value* after, Value* stored,
                     const SoftOutput<Value>& wanted) {
    const SoftOutput<Value> output = wanted;
    const size_t last = steps.count - 1;
    for (size_t first = 0; first < steps.lanes; first += kVector) {
      Column back(steps, first, after);
      const size_t size = back.trellis_.states * kVector;
      back.sweep(steps.count, after, [&](size_t done) FEC_STUDY_INLINED {
        back.store(stored + (last - done) * size, kVector);
        back.step_backward(last - done);
      });
      Column front(steps, first, before);
      front.sweep(steps.count, before, [&](size_t step) FEC_STUDY_INLINED {
        front.emit(step, stored + step * size, output);
      });
    }
  }

  HWY_INLINE Column(const Steps<Value>& steps, size_t first, const Value* metrics)
      : trellis_(*steps.code),
        input_(steps.input + first),
        parity_(steps.parity + first),
        first_(first),
        knee_(hn::Set(Tag(), steps.knee)) {
    trellis_.each_state([&](int state) FEC_STUDY_INLINED {
      metrics_[state] = load(metrics + state * kWidth + first);
    });
  }

  static HWY_INLINE Vector load(const Value* from) { return hn::Load(Tag(), from); }

  HWY_INLINE void store(Value* to, size_t stride) const {
    trellis_.each_state([&](int state) FEC_STUDY_INLINED {
      hn::Store(metrics_[state], Tag(), to + state * stride);
    });
  }

  // With a branch among the steps, the compiler would not keep the metrics in registers.
  template <class Step>
  HWY_INLINE void sweep(size_t count, Value* metrics, Step step) {
    for (size_t done = 0; done < count; normalise()) {
      const size_t end = std::min(done + Numbers::kPeriod, count);
      do step(done);
      while (++done < end);
    }
    store(metrics + first_, kWidth);
  }

  HWY_INLINE void normalise() {
    const Vector zeroth = metrics_[0];
    trellis_.each_state([&](int state) FEC_STUDY_INLINED { metrics_[state] -= zeroth; });
  }

  HWY_INLINE void take(const Vector* next) {
    trellis_.each_state([&](int state) FEC_STUDY_INLINED { metrics_[state] = next[state]; });
  }

  HWY_INLINE void read(size_t step) {
    gains_[0] = hn::Zero(Tag());
    gains_[1] = load(input_ + step * kWidth);
    for (int i = 0; i < trellis_.outputs - 1; ++i) {
      const Vector value = load(parity_ + (step * (trellis_.outputs - 1) + i) * kWidth);
      for (int label = 0; label < 2 << i; ++label) gains_[(2 << i) + label] = gains_[label] + value;
    }
  }

  HWY_INLINE Vector along(int branch, int from) const {
    return metrics_[from] + gains_[trellis_.label(branch)];
  }

  // The sum is grouped so that a butterfly's two states can share it.
  HWY_INLINE Vector merge(int branch, int from, int other, int other_from) const {
    const Vector gains = gains_[trellis_.label(branch)] + gains_[trellis_.label(other)];
    return Numbers::merge(along(branch, from), along(other, other_from),
                          (metrics_[from] + metrics_[other_from]) + (gains + knee_));
  }

  // `visit` gets each state, and the metrics of the two branches into it.
  template <class Visit>
  HWY_INLINE void step_forward(size_t step, Visit visit) {
    read(step);
    Vector next[Trellis::kMaxStates];
    trellis_.each_state([&](int state) FEC_STUDY_INLINED {
      const int other = state + trellis_.states;
      next[state] = merge(state, state / 2, other, other / 2);
      visit(state, along(state, state / 2), along(other, other / 2));
    });
    take(next);
  }

  HWY_INLINE void step_backward(size_t step) {
    read(step);
    Vector next[Trellis::kMaxStates];
    trellis_.each_state([&](int state) FEC_STUDY_INLINED {
      const int to = 2 * state & (trellis_.states - 1);
      next[state] = merge(2 * state, to, 2 * state + 1, to + 1);
    });
    take(next);
  }

  HWY_INLINE void emit(size_t step, const Value* after, const SoftOutput<Value>& output) {
    Vector zeros = hn::Zero(Tag()), ones = zeros;
    bool seen_zero = false, seen_one = false;
    const auto add = [&](int branch, Vector path) FEC_STUDY_INLINED {
      if (trellis_.label(branch) & 1) {
        ones = std::exchange(seen_one, true) ? Numbers::join(ones, path) : path;
      } else {
        zeros = std::exchange(seen_zero, true) ? Numbers::join(zeros, path) : path;
      }
    };
    step_forward(step, [&](int state, Vector low, Vector high) FEC_STUDY_INLINED {
      const Vector rest = load(after + state * kVector);
      add(state, low + rest);
      add(state + trellis_.states, high + rest);
    });
    const size_t at = step * kWidth + first_;
    const Vector posterior = ones - zeros, limit = hn::Set(Tag(), output.limit);
    const Vector clipped = hn::Min(hn::Max(posterior - gains_[1], hn::Neg(limit)), limit);
    const Vector extrinsic = Numbers::scaled(clipped, load(output.scales + first_));
    hn::Store(posterior, Tag(), output.posterior + at);
    hn::Store(load(output.systematic + at) + extrinsic, Tag(), output.passed + at);
  }

  const Trellis trellis_;
  const Value *const input_, *const parity_;
  const size_t first_;
  const Vector knee_;
  Vector metrics_[Trellis::kMaxStates], gains_[1 << Trellis::kMaxOutputs];
};

template <bool kCorrects, class Known = void, class... Others>
Sweeps<int16_t> first_match(const ConvolutionalCode& code) {
  if constexpr (std::is_void_v<Known>) {
    return Column<MaxLog<kCorrects>, AnyTrellis>::sweeps();
  } else {
    return Known::matches(code) ? Column<MaxLog<kCorrects>, Known>::sweeps()
                                : first_match<kCorrects, Others...>(code);
  }
}

using Lte = KnownTrellis<3, 015, 013>;
template <unsigned... kTaps>
using Ccsds = KnownTrellis<4, 031, kTaps...>;

Sweeps<int16_t> integer_sweeps(const ConvolutionalCode& code, bool corrects) {
  if (!corrects) return first_match<false, Lte, Ccsds<033>>(code);
  return first_match<true, Lte, Ccsds<033>, Ccsds<025, 037>, Ccsds<033, 037>, Ccsds<033, 025, 037>>(
      code);
}

Sweeps<float> float_sweeps() {
  return Column<LogMap, AnyTrellis>::sweeps();
}

HWY_INLINE void shuffle_row(const int16_t* row, const uint8_t* lanes, int16_t* to) {
  const hn::Rebind<uint8_t, decltype(i16)> narrow;
#if HWY_TARGET == HWY_AVX3
  const Shorts wanted = hn::PromoteTo(i16, hn::Load(narrow, lanes));
  hn::Store(Shorts{_mm512_permutexvar_epi16(wanted.raw, hn::Load(i16, row).raw)}, i16, to);
#else
  for (size_t lane = 0; lane < 16; lane += kLanes / 2) {
    // Each byte's place in the row. Bits 4 and 5 choose among its blocks of 16.
    const Shorts wanted = hn::PromoteTo(i16, hn::Load(narrow, lanes + lane));
    const Shorts places = wanted * hn::Set(i16, 0x0202) + hn::Set(i16, 0x0100);
    const Softs within = hn::BitCast(i8, places) & hn::Set(i8, 15);
    const auto block = [&](int i) FEC_STUDY_INLINED {
      return hn::TableLookupBytes(hn::BitCast(i8, hn::LoadDup128(i16, row + 8 * i)), within);
    };
    const Softs odd = hn::BitCast(i8, hn::ShiftLeft<3>(places));
    const Softs upper = hn::BitCast(i8, hn::ShiftLeft<2>(places));
    const Softs low = hn::IfNegativeThenElse(odd, block(1), block(0));
    const Softs high = hn::IfNegativeThenElse(odd, block(3), block(2));
    hn::Store(hn::BitCast(i16, hn::IfNegativeThenElse(upper, high, low)), i16, to + lane);
    hn::Store(hn::BitCast(i16, hn::IfNegativeThenElse(upper, low, high)), i16, to + lane + 16);
  }
#endif
}

void shuffle_rows(const int16_t* from, const uint32_t* rows, const uint8_t* lanes, size_t count,
                  int16_t* to) {
  constexpr size_t kWidth = kRow<int16_t>;
  for (size_t row = 0; row < count; ++row) {
    shuffle_row(from + rows[row] * kWidth, lanes + row * kWidth, to + row * kWidth);
  }
}

void sign_rows(const int16_t* rows, size_t count, RowSigns* signs) {
  for (size_t row = 0; row < count; ++row, rows += kRow<int16_t>) {
    RowSigns found{};
    for (size_t lane = 0; lane < kRow<int16_t>; lane += kLanes / 2) {
      const Shorts values = hn::Load(i16, rows + lane);
      found.positive |= short_mask_bits(hn::Gt(values, hn::Zero(i16))) << lane;
      found.negative |= short_mask_bits(hn::Lt(values, hn::Zero(i16))) << lane;
    }
    signs[row] = found;
  }
}

#undef FEC_STUDY_INLINED

}  // namespace
}  // namespace fec_study::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace fec_study {

Sweeps<int16_t> integer_sweeps(Target target, const ConvolutionalCode& code, bool corrects) {
  return FEC_STUDY_BUILDS(integer_sweeps).on(target)(code, corrects);
}

Sweeps<float> float_sweeps(Target target) {
  return FEC_STUDY_BUILDS(float_sweeps).on(target)();
}

RowShuffle* row_shuffle(Target target) {
  return FEC_STUDY_BUILDS(shuffle_rows).on(target);
}

RowSigner* row_signer(Target target) {
  return FEC_STUDY_BUILDS(sign_rows).on(target);
}

}  // namespace fec_study
#endif
