// The layer plan, and the scalar twin of the vector kernel.
#include "kernels/ldpc/min_sum.h"

#include <algorithm>
#include <cstdlib>

namespace fec_study {

namespace {

// Bytes move freely only within blocks of 16. A block of a turned column comes from at most eight
// 32-bit words, so two gathers of four words each bring all its bytes within reach.
AlignedVector<uint8_t> turning_shuffles(size_t circulant, size_t lanes) {
  AlignedVector<uint8_t> shuffles(circulant * 4 * lanes);
  for (size_t turn = 0; turn < circulant; ++turn) {
    uint8_t* tables = shuffles.data() + turn * 4 * lanes;
    std::vector<size_t> words;
    for (size_t lane = 0; lane < lanes; ++lane) {
      if (lane % 16 == 0) words.clear();
      const size_t source = (lane + turn) % circulant;
      const size_t place = std::find(words.begin(), words.end(), source / 4) - words.begin();
      if (place == words.size()) words.push_back(source / 4);
      const size_t gather = place / 4;
      tables[2 * gather * lanes + lane / 16 * 16 + place % 4 * 4] = source / 4;
      tables[(2 * gather + 1) * lanes + lane] = place % 4 * 4 + source % 4;
      tables[(3 - 2 * gather) * lanes + lane] = 0x80;  // picks zero
    }
  }
  return shuffles;
}

int saturate(int value) {
  return std::clamp(value, -128, 127);
}

int message_size(int least) {
  return std::clamp(least - least / 8 - 1, 0, kMostMessage);
}

void update_row(ParityCheck::Row row, int8_t* posteriors, int8_t* messages) {
  int least = 128, second = 128;
  bool parity = false;
  for (size_t i = 0; i < row.size(); ++i) {
    int8_t& value = posteriors[row.first[i]];
    value = saturate(value - messages[i]);
    second = std::min(second, std::max(least, std::abs(value)));
    least = std::min(least, std::abs(value));
    parity ^= value >= 0;
  }
  for (size_t i = 0; i < row.size(); ++i) {
    int8_t& value = posteriors[row.first[i]];
    const int size = message_size(std::abs(value) == least ? second : least);
    const int updated = saturate(value + (parity != (value >= 0) ? size : -size));
    messages[i] = updated - value;
    value = updated;
  }
}

bool is_done(const ParityCheck& checks, const int8_t* posteriors) {
  for (size_t row = 0; row < checks.rows(); ++row) {
    bool parity = false;
    for (uint32_t column : checks.row(row)) parity ^= posteriors[column] >= 0;
    if (parity) return false;
  }
  return std::count(posteriors, posteriors + checks.columns(), 0) == 0;
}

void decode(const MinSumJob& job, MinSumMemory& memory) {
  const ParityCheck& checks = job.checks;
  memory.messages.assign(checks.ones(), 0);
  for (int iteration = 0;; ++iteration) {
    const bool last = iteration == job.rule.iterations;
    const bool done = (last || job.rule.early) && is_done(checks, job.values);
    if (done || last) {
      *job.status = {done, iteration, 0};
      return;
    }
    int8_t* messages = memory.messages.data();
    for (size_t row = 0; row < checks.rows(); messages += checks.row(row++).size()) {
      update_row(checks.row(row), job.values, messages);
    }
  }
}

}  // namespace

LayerPlan::LayerPlan(const ParityCheck& checks, size_t circulant_size, size_t lanes)
    : layout(circulant_size == 1       ? Layout::across_frames
             : circulant_size <= lanes ? Layout::one_vector
                                       : Layout::stored_twice),
      circulant(circulant_size),
      vectors(divide_up(circulant, lanes)),
      slot((layout == Layout::stored_twice ? 2 * vectors : 1) * lanes),
      turns(checks.columns() / circulant) {
  if (layout == Layout::one_vector) shuffles = turning_shuffles(circulant, lanes);
  for (size_t row = 0; row < checks.rows(); row += circulant) {
    for (uint32_t column : checks.row(row)) turns[column / circulant] = column % circulant;
  }
  std::vector<uint32_t> current = turns;
  for (size_t row = 0; row < checks.rows(); row += circulant) {
    degrees.push_back(checks.row(row).size());
    widest = std::max<size_t>(widest, degrees.back());
    for (uint32_t column : checks.row(row)) {
      const size_t block = column / circulant, shift = column % circulant;
      const auto from = [&](size_t turn) -> uint32_t {
        return (shift + circulant - turn) % circulant;
      };
      edges.push_back(
          {static_cast<uint32_t>(block * slot), from(current[block]), from(turns[block])});
      current[block] = shift;
    }
  }
}

MinSumKernel scalar::min_sum() {
  return {1, decode};
}

}  // namespace fec_study
