// Layered min-sum on vectors, in each layout of LayerPlan.
#include <algorithm>
#include <cstring>

#include "kernels/ldpc/min_sum.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/ldpc/min_sum_vector.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/simd/ops-inl.h"

#if FEC_STUDY_VECTOR_TARGET
HWY_BEFORE_NAMESPACE();
namespace fec_study::HWY_NAMESPACE {
namespace {

using Edge = LayerPlan::Edge;
using Layout = LayerPlan::Layout;

template <Layout kLayout>
HWY_INLINE Softs load_turned(const int8_t* column, size_t turn, const uint8_t* shuffles) {
  if constexpr (kLayout == Layout::stored_twice) return hn::LoadU(i8, column + turn);
  const Softs values = hn::Load(i8, column);
  if constexpr (kLayout == Layout::across_frames) return values;
  const uint8_t* tables = shuffles + turn * 4 * kLanes;
  const auto pick = [&](const uint8_t* table) HWY_ATTR {
    const hn::ScalableTag<int32_t> i32;
    const auto words = hn::IndicesFromVec(i32, hn::BitCast(i32, hn::Load(u8, table)));
    const Softs gathered = hn::BitCast(i8, hn::TableLookupLanes(hn::BitCast(i32, values), words));
    return hn::TableLookupBytesOr0(gathered, hn::BitCast(i8, hn::Load(u8, table + kLanes)));
  };
  return hn::Or(pick(tables), pick(tables + 2 * kLanes));
}

// As unsigned bytes, so that the magnitude of -128 is right.
HWY_INLINE Bytes magnitude(Softs values) {
  return hn::BitCast(u8, hn::Abs(values));
}

HWY_INLINE Softs message_size(Bytes least) {
  const Bytes reduction = hn::Add(hn::ShiftRight<3>(least), hn::Set(u8, 1));
  return hn::BitCast(i8, hn::Min(hn::SaturatedSub(least, reduction), hn::Set(u8, kMostMessage)));
}

// A sign bit is set for a 0. A row of odd degree starts from a set one, so that the sum of its
// signs is clear when it holds.
HWY_INLINE Softs first_parity(size_t degree) {
  return hn::Set(i8, -static_cast<int>(degree % 2));
}

// `kept` gets the row's least magnitude, its two message sizes and its parity, then its inputs.
template <Layout kLayout>
HWY_INLINE void gather_row(const Edge* edges, size_t degree, const uint8_t* shuffles,
                           const int8_t* posteriors, const int8_t* HWY_RESTRICT messages,
                           int8_t* HWY_RESTRICT kept) {
  Bytes least = hn::Set(u8, 128), second = least;
  Softs parity = first_parity(degree);
  for (size_t i = 0; i < degree; ++i) {
    const Softs input =
        hn::SaturatedSub(load_turned<kLayout>(posteriors + edges[i].slot, edges[i].turn, shuffles),
                         hn::Load(i8, messages + i * kLanes));
    hn::Store(input, i8, kept + (4 + i) * kLanes);
    second = hn::Min(second, hn::Max(least, magnitude(input)));
    least = hn::Min(least, magnitude(input));
    parity = hn::Xor(parity, input);
  }
  hn::Store(hn::BitCast(i8, least), i8, kept);
  hn::Store(message_size(least), i8, kept + kLanes);
  hn::Store(message_size(second), i8, kept + 2 * kLanes);
  hn::Store(parity, i8, kept + 3 * kLanes);
}

template <Layout kLayout>
HWY_INLINE void scatter_row(const Edge* edges, size_t degree, size_t circulant, int8_t* posteriors,
                            int8_t* HWY_RESTRICT messages, const int8_t* HWY_RESTRICT kept) {
  const Softs least = hn::Load(i8, kept), parity = hn::Load(i8, kept + 3 * kLanes);
  const Softs usual = hn::Load(i8, kept + kLanes), for_least = hn::Load(i8, kept + 2 * kLanes);
  for (size_t i = 0; i < degree; ++i) {
    const Softs input = hn::Load(i8, kept + (4 + i) * kLanes);
    const Softs size = hn::IfThenElse(hn::Eq(hn::Abs(input), least), for_least, usual);
    const auto says_zero = hn::Lt(hn::Xor(parity, input), hn::Zero(i8));
    const Softs updated = hn::SaturatedAdd(input, hn::IfThenElse(says_zero, hn::Neg(size), size));
    int8_t* column = posteriors + edges[i].slot;
    hn::Store(hn::Sub(updated, input), i8, messages + i * kLanes);
    hn::Store(updated, i8, column);
    if constexpr (kLayout == Layout::stored_twice) hn::StoreU(updated, i8, column + circulant);
  }
}

// All of a layer is read before any of it is written, since the writes turn the columns.
template <Layout kLayout>
void iterate(const LayerPlan& plan, MinSumMemory& memory) {
  const size_t vectors = kLayout == Layout::stored_twice ? plan.vectors : 1;
  const size_t circulant = plan.circulant;
  const uint8_t* const shuffles = plan.shuffles.data();
  int8_t* const posteriors = memory.posteriors.data();
  int8_t* const kept = memory.extrinsics.data();
  int8_t* messages = memory.messages.data();
  const Edge* edges = plan.edges.data();
  for (const size_t degree : plan.degrees) {
    for (size_t v = 0; v < vectors; ++v) {
      gather_row<kLayout>(edges, degree, shuffles, posteriors + v * kLanes,
                          messages + v * degree * kLanes, kept + v * (4 + degree) * kLanes);
    }
    for (size_t v = 0; v < vectors; ++v, messages += degree * kLanes) {
      scatter_row<kLayout>(edges, degree, circulant, posteriors + v * kLanes, messages,
                           kept + v * (4 + degree) * kLanes);
    }
    edges += degree;
  }
}

// A bit for each lane in which a check fails or a posterior is zero. It returns early once
// `is_enough` says so of those bits.
template <Layout kLayout, class Enough>
HWY_INLINE uint64_t unfinished_lanes(const LayerPlan& plan, const int8_t* posteriors,
                                     Enough is_enough) {
  uint64_t unfinished = 0;
  const Edge* edges = plan.edges.data();
  for (const size_t degree : plan.degrees) {
    for (size_t at = 0; at < plan.vectors * kLanes; at += kLanes) {
      Softs parity = first_parity(degree);
      for (size_t i = 0; i < degree; ++i) {
        parity = hn::Xor(parity, load_turned<kLayout>(posteriors + edges[i].slot + at,
                                                      edges[i].check_turn, plan.shuffles.data()));
      }
      unfinished |= mask_bits(hn::Lt(parity, hn::Zero(i8)));
    }
    if (is_enough(unfinished)) return unfinished;
    edges += degree;
  }
  for (size_t block = 0; block < plan.turns.size(); ++block) {
    for (size_t at = 0; at < plan.vectors * kLanes; at += kLanes) {
      const Softs values = hn::Load(i8, posteriors + block * plan.slot + at);
      unfinished |= mask_bits(hn::Eq(values, hn::Zero(i8)));
    }
  }
  return unfinished;
}

template <Layout kLayout>
void decode_across_circulant(const MinSumJob& job, MinSumMemory& memory) {
  const LayerPlan& plan = job.plan;
  const size_t size = plan.circulant;
  int8_t* posteriors = memory.posteriors.data();
  for (size_t block = 0; block < plan.turns.size(); ++block) {
    int8_t* slot = posteriors + block * plan.slot;
    for (size_t at = 0, from = plan.turns[block]; at < plan.slot; from = 0) {
      const size_t run = std::min(size - from, plan.slot - at);
      std::memcpy(slot + at, job.values + block * size + from, run);
      at += run;
    }
  }
  for (int iteration = 0;; ++iteration) {
    const bool last = iteration == job.rule.iterations;
    const bool done =
        (last || job.rule.early) &&
        !unfinished_lanes<kLayout>(plan, posteriors, [](uint64_t any) { return any != 0; });
    if (done || last) {
      *job.status = {done, iteration, 0};
      break;
    }
    iterate<kLayout>(plan, memory);
  }
  for (size_t block = 0; block < plan.turns.size(); ++block) {
    const int8_t* slot = posteriors + block * plan.slot;
    std::rotate_copy(slot, slot + size - plan.turns[block], slot + size, job.values + block * size);
  }
}

void decode_across_frames(const MinSumJob& job, MinSumMemory& memory) {
  constexpr Layout kLayout = Layout::across_frames;
  const size_t columns = job.checks.columns();
  int8_t* posteriors = memory.posteriors.data();
  const int8_t* sources[kLanes];
  for (size_t lane = 0; lane < kLanes; ++lane) {
    sources[lane] = job.values + std::min(lane, job.count - 1) * columns;
  }
  for (size_t at = 0; at < columns; at += 16) transpose_16(sources, at, posteriors + at * kLanes);

  uint64_t running = ~uint64_t{0} >> (64 - job.count);
  const auto all_running = [&](uint64_t unfinished) { return (running & ~unfinished) == 0; };
  for (int iteration = 0; running; ++iteration) {
    if (iteration > 0) iterate<kLayout>(job.plan, memory);
    const bool last = iteration == job.rule.iterations;
    if (!last && !job.rule.early) continue;
    const uint64_t done = running & ~unfinished_lanes<kLayout>(job.plan, posteriors, all_running);
    for (uint64_t leaving = last ? running : done; leaving; leaving &= leaving - 1) {
      const size_t lane = __builtin_ctzll(leaving);
      int8_t* word = job.values + lane * columns;
      for (size_t i = 0; i < columns; ++i) word[i] = posteriors[i * kLanes + lane];
      job.status[lane] = {static_cast<int32_t>((done >> lane) & 1), iteration, 0};
      running ^= uint64_t{1} << lane;
    }
  }
}

void decode(const MinSumJob& job, MinSumMemory& memory) {
  const LayerPlan& plan = job.plan;
  scratch(memory.posteriors, round_up(plan.turns.size(), 16) * plan.slot);
  scratch(memory.extrinsics, plan.vectors * (4 + plan.widest) * kLanes);
  const size_t message_bytes = plan.edges.size() * plan.vectors * kLanes;
  std::memset(scratch(memory.messages, message_bytes), 0, message_bytes);
  if (plan.across_frames()) {
    decode_across_frames(job, memory);
  } else if (plan.layout == Layout::one_vector) {
    decode_across_circulant<Layout::one_vector>(job, memory);
  } else {
    decode_across_circulant<Layout::stored_twice>(job, memory);
  }
}

MinSumKernel min_sum() {
  return {kLanes, decode};
}

}  // namespace
}  // namespace fec_study::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace fec_study {

MinSumKernel min_sum_kernel(Target target) {
  return FEC_STUDY_BUILDS(min_sum).on(target)();
}

}  // namespace fec_study
#endif
