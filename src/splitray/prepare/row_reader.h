#pragma once

#include <string>
#include <vector>

#include "splitray/prepare/line_integrals.h"
#include "splitray/prepare/scan_options.h"

namespace splitray {

// Reads a scan's detector rows as line integrals, having settled what its numbers are.
class RowReader {
 public:
  // Adds to `notes` what it assumed.
  RowReader(const RawScan& raw, const ScanOptions& options, std::vector<std::string>& notes);

  InputKind kind() const { return kind_; }
  // Null unless they are in use.
  const ArrayPtr& flats() const { return flats_; }
  const ArrayPtr& darks() const { return darks_; }

  // All views of adjacent rows. Rays with no usable value are masked and filled in.
  std::vector<Measurements> Read(Index first_row, Index count) const;

 private:
  void SettleKind(const RawScan& raw, const ScanOptions& options, std::vector<std::string>& notes);

  ArrayPtr projections_;
  ArrayPtr flats_;
  ArrayPtr darks_;
  decltype(ScanOptions::noise) noise_;
  InputKind kind_ = InputKind::kLineIntegrals;
  float air_level_ = 1;  // Stands in for missing flats.
};

}  // namespace splitray
