#include "kernels/ldpc/encoder.h"

#include <algorithm>
#include <stdexcept>
#include <string>

#include "kernels/bits/bits.h"
#include "kernels/simd/aligned.h"

namespace fec_study {
namespace {

void add_words(const uint64_t* __restrict source, size_t count, uint64_t* __restrict sum) {
  for (size_t i = 0; i < count; ++i) sum[i] ^= source[i];
}

bool has_bit(const uint64_t* words, size_t index) {
  return (words[index / 64] >> (index % 64)) & 1;
}

void toggle_bit(uint64_t* words, size_t index) {
  words[index / 64] ^= uint64_t{1} << (index % 64);
}

// Swaps the roles of word and bit, counting bits from the top.
void transpose_64(uint64_t* words) {
  uint64_t mask = 0x00000000FFFFFFFF;
  for (size_t half = 32; half > 0; half /= 2, mask ^= mask << half) {
    for (size_t first = 0; first < 64; first += 2 * half) {
      for (size_t i = first; i < first + half; ++i) {
        const uint64_t differing = (words[i] ^ words[i + half] >> half) & mask;
        words[i] ^= differing;
        words[i + half] ^= differing << half;
      }
    }
  }
}

}  // namespace

LdpcCode::LdpcCode(ParityCheck checks) : checks_(std::move(checks)) {
  solve_gap(triangulate());
  if (information_positions_.empty()) {
    throw std::invalid_argument(
        "the parity-check matrix has full column rank, so it leaves no data");
  }
}

std::vector<uint32_t> LdpcCode::triangulate() {
  const ParityCheck by_column = checks_.transposed();
  std::vector<uint32_t> unknown(checks_.rows()), ready, free_columns;
  std::vector<bool> known(checks_.columns()), used(checks_.rows());
  const auto settle = [&](uint32_t column) {
    known[column] = true;
    for (uint32_t row : by_column.row(column)) {
      if (--unknown[row] == 1) ready.push_back(row);
    }
  };
  for (size_t row = 0; row < checks_.rows(); ++row) {
    unknown[row] = checks_.row(row).size();
    if (unknown[row] == 1) ready.push_back(row);
  }
  for (size_t next = 0; next < checks_.columns();) {
    if (!ready.empty()) {
      const uint32_t row = ready.back();
      ready.pop_back();
      if (unknown[row] != 1) continue;
      const ParityCheck::Row ones = checks_.row(row);
      const uint32_t column =
          *std::find_if(ones.begin(), ones.end(), [&](uint32_t other) { return !known[other]; });
      forced_.push_back({row, column});
      used[row] = true;
      settle(column);
    } else if (known[next]) {
      ++next;
    } else {
      free_columns.push_back(next);
      settle(next);
    }
  }
  for (size_t row = 0; row < checks_.rows(); ++row) {
    if (!used[row]) gap_rows_.push_back(row);
  }
  return free_columns;
}

void LdpcCode::solve_gap(const std::vector<uint32_t>& free_columns) {
  constexpr size_t kMostWords = size_t{1} << 26;
  const size_t gap = gap_rows_.size(), words = divide_up(gap, 64);
  if (words * (checks_.columns() + 3 * gap) > kMostWords) {
    throw std::invalid_argument("the parity-check matrix leaves a dense system of " +
                                std::to_string(gap) +
                                " rows, which would take over 512 MB to solve");
  }
  // Which gap rows change when a column flips and the forced columns follow it.
  std::vector<uint64_t> effects(checks_.columns() * words);
  const auto effect = [&](size_t column) { return effects.data() + column * words; };
  for (size_t i = 0; i < gap; ++i) {
    for (uint32_t column : checks_.row(gap_rows_[i])) toggle_bit(effect(column), i);
  }
  for (auto step = forced_.rbegin(); step != forced_.rend(); ++step) {
    for (uint32_t column : checks_.row(step->row)) {
      if (column != step->column) add_words(effect(step->column), words, effect(column));
    }
  }

  // A reduced basis. Each entry is an effect, then the set of gap columns that has it.
  std::vector<uint64_t> basis(gap * 2 * words), trial(2 * words);
  const auto entry = [&](size_t index) { return basis.data() + index * 2 * words; };
  std::vector<uint32_t> pivots;
  for (auto column = free_columns.rbegin(); column != free_columns.rend(); ++column) {
    size_t pivot = gap;
    if (pivots.size() < gap) {
      std::fill(std::copy_n(effect(*column), words, trial.begin()), trial.end(), 0);
      for (size_t i = 0; i < pivots.size(); ++i) {
        if (has_bit(trial.data(), pivots[i])) add_words(entry(i), 2 * words, trial.data());
      }
      for (size_t word = words; word-- > 0;) {
        if (trial[word]) pivot = 64 * word + __builtin_ctzll(trial[word]);
      }
    }
    if (pivot == gap) {
      information_positions_.push_back(*column);
      continue;
    }
    toggle_bit(trial.data() + words, pivots.size());
    for (size_t i = 0; i < pivots.size(); ++i) {
      if (has_bit(entry(i), pivot)) add_words(trial.data(), 2 * words, entry(i));
    }
    std::copy(trial.begin(), trial.end(), entry(pivots.size()));
    pivots.push_back(pivot);
    gap_columns_.push_back(*column);
  }
  std::reverse(information_positions_.begin(), information_positions_.end());

  // The other gap rows depend on the pivots' rows, so they hold when those do.
  for (size_t i = 0; i < pivots.size(); ++i) {
    pivots[i] = gap_rows_[pivots[i]];
    gap_solution_.insert(gap_solution_.end(), entry(i) + words,
                         entry(i) + words + divide_up(pivots.size(), 64));
  }
  gap_rows_ = std::move(pivots);
}

size_t LdpcCode::coded_bits(size_t data_bits) const {
  if (data_bits != information_positions_.size()) {
    throw std::invalid_argument("this LDPC code takes " +
                                std::to_string(information_positions_.size()) + " data bits, not " +
                                std::to_string(data_bits));
  }
  return checks_.columns();
}

void LdpcCode::extract_data(const uint8_t* word, uint8_t* data) const {
  const size_t count = information_positions_.size();
  if (information_positions_.back() == count - 1) return copy_bits(word, 0, count, data);
  std::fill_n(data, bytes_for(count), 0);
  for (size_t i = 0; i < count; ++i) {
    data[i / 8] |= get_bit(word, information_positions_[i]) << (7 - i % 8);
  }
}

void LdpcCode::substitute(uint64_t* values) const {
  for (const Forced& step : forced_) {
    uint64_t sum = 0;
    for (uint32_t column : checks_.row(step.row)) sum ^= values[column];
    values[step.column] ^= sum;
  }
}

void LdpcCode::complete(uint64_t* values, std::vector<uint64_t>& syndromes) const {
  substitute(values);
  const size_t gap = gap_rows_.size(), words = divide_up(gap, 64);
  if (gap == 0) return;
  syndromes.assign(gap, 0);
  for (size_t i = 0; i < gap; ++i) {
    for (uint32_t column : checks_.row(gap_rows_[i])) syndromes[i] ^= values[column];
  }
  for (size_t i = 0; i < gap; ++i) {
    for (size_t word = 0; syndromes[i] && word < words; ++word) {
      for (uint64_t flips = gap_solution_[i * words + word]; flips; flips &= flips - 1) {
        values[gap_columns_[64 * word + __builtin_ctzll(flips)]] ^= syndromes[i];
      }
    }
  }
  substitute(values);
}

void LdpcEncoder::encode(const uint8_t* data, size_t data_bits, size_t frames, uint8_t* coded) {
  const size_t bits = coded_bits(data_bits);
  const size_t data_row = bytes_for(data_bits), row = bytes_for(bits);
  const uint32_t* positions = code_->information_positions().data();
  for (size_t first = 0; first < frames; first += 64) {
    const size_t count = std::min<size_t>(64, frames - first);
    values_.assign(round_up(bits, 64), 0);
    for (size_t at = 0; at < data_bits; at += 64) {
      uint64_t square[64] = {};
      for (size_t i = 0; i < count; ++i) {
        square[i] = load_word(data + (first + i) * data_row + at / 8, data_row - at / 8);
      }
      transpose_64(square);
      for (size_t i = at; i < std::min(at + 64, data_bits); ++i)
        values_[positions[i]] = square[i - at];
    }
    code_->complete(values_.data(), syndromes_);
    for (size_t at = 0; at < bits; at += 64) {
      transpose_64(values_.data() + at);
      for (size_t i = 0; i < count; ++i) {
        store_word(values_[at + i], coded + (first + i) * row + at / 8, row - at / 8);
      }
    }
  }
}

}  // namespace fec_study
