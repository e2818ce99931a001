#include "kernels/ldpc/parity_check.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace fec_study {

ParityCheck::ParityCheck(size_t columns, std::vector<uint32_t> row_starts,
                         std::vector<uint32_t> indices)
    : columns_(columns), row_starts_(std::move(row_starts)), indices_(std::move(indices)) {
  bool valid = columns_ > 0 && row_starts_.size() > 1 && row_starts_.front() == 0 &&
               row_starts_.back() == indices_.size() &&
               std::is_sorted(row_starts_.begin(), row_starts_.end());
  for (size_t r = 0; valid && r < rows(); ++r) {
    const Row ones = row(r);
    valid = std::adjacent_find(ones.begin(), ones.end(), std::greater_equal<>()) == ones.end() &&
            (ones.size() == 0 || ones.last[-1] < columns_);
  }
  if (!valid) throw std::invalid_argument("the parity-check matrix is malformed");
}

ParityCheck ParityCheck::transposed() const {
  std::vector<uint32_t> starts(columns_ + 1), indices(ones());
  for (uint32_t column : indices_) ++starts[column + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<uint32_t> next = starts;
  for (size_t r = 0; r < rows(); ++r) {
    for (uint32_t column : row(r)) indices[next[column]++] = r;
  }
  return {rows(), std::move(starts), std::move(indices)};
}

bool ParityCheck::has_circulants(size_t size) const {
  for (size_t r = 0; r < rows(); ++r) {
    const Row top = row(r - r % size), own = row(r);
    if (own.size() != top.size()) return false;
    for (size_t i = 0; i < top.size(); ++i) {
      const size_t block = top.first[i] / size;
      if (i > 0 && top.first[i - 1] / size == block) return false;
      if (own.first[i] != block * size + (top.first[i] + r) % size) return false;
    }
  }
  return true;
}

size_t ParityCheck::circulant_size() const {
  const size_t common = std::gcd(rows(), columns_);
  for (size_t size = common; size > 1; --size) {
    if (common % size == 0 && has_circulants(size)) return size;
  }
  return 1;
}

}  // namespace fec_study
