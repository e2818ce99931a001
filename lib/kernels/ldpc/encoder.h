// Systematic encoding for any parity-check matrix, by approximate triangulation.
//
// Going left to right, a column is either forced by a row whose other columns are known, or left
// free. The rows that forced nothing (the gap) are a small dense system, solved for the rightmost
// free columns; the other free columns carry the data. So the data takes the earliest positions
// that the matrix allows, and dependent rows are legal. Up to 64 words are encoded together, one in
// each bit of a machine word.
#pragma once

#include <memory>

#include "kernels/frame_codec.h"
#include "kernels/ldpc/parity_check.h"

namespace fec_study {

class LdpcCode {
 public:
  explicit LdpcCode(ParityCheck checks);

  const ParityCheck& checks() const { return checks_; }
  const std::vector<uint32_t>& information_positions() const { return information_positions_; }
  // Throws unless `data_bits` is k.
  size_t coded_bits(size_t data_bits) const;
  void extract_data(const uint8_t* word, uint8_t* data) const;

  // `values` has one entry for each column, zero but for the data; the parity is filled in.
  void complete(uint64_t* values, std::vector<uint64_t>& syndromes) const;

 private:
  struct Forced {
    uint32_t row, column;
  };

  std::vector<uint32_t> triangulate();
  void solve_gap(const std::vector<uint32_t>& free_columns);
  void substitute(uint64_t* values) const;

  ParityCheck checks_;
  std::vector<Forced> forced_;
  std::vector<uint32_t> gap_rows_, gap_columns_, information_positions_;
  // Row i is the set of gap columns, as bits, to flip if gap row i fails.
  std::vector<uint64_t> gap_solution_;
};

class LdpcEncoder : public FrameEncoder {
 public:
  explicit LdpcEncoder(std::shared_ptr<const LdpcCode> code) : code_(std::move(code)) {}

  size_t coded_bits(size_t data_bits) const override { return code_->coded_bits(data_bits); }
  void encode(const uint8_t* data, size_t data_bits, size_t frames, uint8_t* coded) override;

 private:
  std::shared_ptr<const LdpcCode> code_;
  std::vector<uint64_t> values_, syndromes_;
};

}  // namespace fec_study
