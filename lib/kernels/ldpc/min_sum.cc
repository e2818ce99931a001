// The layer plan, and the scalar twin of the vector kernel.
#include "kernels/ldpc/min_sum.h"

#include <algorithm>
#include <cstdlib>

namespace fec_study {

LayerPlan::LayerPlan(const ParityCheck& checks, size_t circulant_size, size_t lanes)
    : circulant(circulant_size),
      vectors(divide_up(circulant, lanes)),
      slot(across_frames() ? lanes : 2 * vectors * lanes),
      turns(checks.columns() / circulant) {
  for (size_t row = 0; row < checks.rows(); row += circulant) {
    for (uint32_t column : checks.row(row)) turns[column / circulant] = column % circulant;
  }
  std::vector<uint32_t> current = turns;
  for (size_t row = 0; row < checks.rows(); row += circulant) {
    degrees.push_back(checks.row(row).size());
    widest = std::max<size_t>(widest, degrees.back());
    for (uint32_t column : checks.row(row)) {
      const size_t block = column / circulant, shift = column % circulant;
      const auto turned_from = [&](size_t turn) -> uint32_t {
        return block * slot + (shift + circulant - turn) % circulant;
      };
      edges.push_back({turned_from(current[block]), turned_from(shift), turned_from(turns[block])});
      current[block] = shift;
    }
  }
}

namespace {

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

MinSumKernel scalar::min_sum() {
  return {1, decode};
}

}  // namespace fec_study
