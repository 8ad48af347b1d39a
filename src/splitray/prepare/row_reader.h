#pragma once

#include <map>
#include <string>
#include <vector>

#include "splitray/prepare/line_integrals.h"
#include "splitray/prepare/scan_options.h"

namespace splitray {

// One detector row as the file has it.
struct RawRow {
  Image values;  // (view, bin)
  // Means over the frames. They are empty where there are none.
  Vector<float> flat;
  Vector<float> dark;
};

// Reads a scan's detector rows as line integrals, having settled what its numbers are.
class RowReader {
 public:
  // It goes by `samples`, a few rows that it reads in one sweep. Adds to `notes` what it assumed.
  RowReader(const RawScan& raw, const ScanOptions& options, std::map<Index, RawRow>& samples,
            std::vector<std::string>& notes);

  InputKind kind() const { return kind_; }
  // Null unless they are in use.
  const ArrayPtr& flats() const { return flats_; }
  const ArrayPtr& darks() const { return darks_; }

  std::vector<RawRow> Read(const std::vector<Index>& rows) const;
  // Rays with no usable value are masked and filled in. Any thread may call this.
  Measurements Measure(RawRow row) const;

 private:
  // Samples more rows if the first few all miss the object. Returns the one with the most contrast.
  const RawRow& Sample(std::map<Index, RawRow>& samples) const;
  void SettleKind(const RawScan& raw, const ScanOptions& options, const Image& sample,
                  std::vector<std::string>& notes);

  ArrayPtr projections_;
  ArrayPtr flats_;
  ArrayPtr darks_;
  decltype(ScanOptions::noise) noise_;
  InputKind kind_ = InputKind::kLineIntegrals;
  float air_level_ = 1;  // Stands in for missing flats.
};

}  // namespace splitray
