#pragma once

#include <string>
#include <vector>

#include "splitray/prepare/row_reader.h"
#include "splitray/scan/scan.h"

namespace splitray {

enum class CenterSource { kGiven, kFile, kEstimated, kMiddle };

inline constexpr Named<CenterSource> kCenterSources[] = {{"given", CenterSource::kGiven},
                                                         {"from the file", CenterSource::kFile},
                                                         {"estimated", CenterSource::kEstimated},
                                                         {"the middle", CenterSource::kMiddle}};

// A raw scan with every question settled: its angles, what its numbers are, its axis, its grid and
// its corrections. This is the one path from a file to a Scan, and every command takes it. All is
// settled once, from rows all over the detector, so that no slice depends on which others are in
// use. Slices are read when they are asked for.
class PreparedScan {
 public:
  PreparedScan(RawScan raw, ScanOptions options);

  const RawScan& raw() const { return raw_; }
  const ScanOptions& options() const { return options_; }
  const RowReader& reader() const { return reader_; }
  InputKind kind() const { return reader_.kind(); }
  CenterSource center_source() const { return center_source_; }
  // In degrees, as in ScanOptions. The geometry's centre is that of the detector's middle row.
  double tilt() const { return tilt_; }
  // Of the views in use, and of the image that the user gets.
  const Geometry& geometry() const { return geometry_; }
  // The detector rows in use.
  const std::vector<Index>& rows() const { return rows_; }
  Index slices() const { return std::ssize(rows_); }
  bool needs_geometry() const { return options_.needs_geometry; }
  bool estimates_noise() const { return std::holds_alternative<std::monostate>(options_.noise); }
  // The simulated object, if it lies on the image's grid and has a range to score by. Else null.
  const Image* truth() const;
  const std::optional<HardeningCorrection>& hardening() const { return hardening_; }
  // What was assumed, and what looks wrong.
  const std::vector<std::string>& notes() const { return notes_; }

  // Loading a slice is reading it, which is best done for several at once, and preparing it, which
  // any thread may do.
  std::vector<RawRow> Read(const std::vector<Index>& slices) const;
  Scan Prepare(Index slice, RawRow row) const;
  Scan Load(Index slice) const { return Prepare(slice, std::move(Read({slice}).front())); }
  // The slice that stands for the whole scan: of a few, the most massive.
  const Scan& Sample() const { return sample_; }

 private:
  void KeepLiveSamples();
  void SettleCenter();
  Index MostMassiveSample() const;
  void SettleHardening();
  void SettleGrid();
  void Note(std::vector<std::string> notes);

  // Corrects all the views of a row, and keeps those in use.
  Scan ToScan(Index row, RawRow values) const;

  RawScan raw_;
  ScanOptions options_;
  std::vector<std::string> notes_;
  Geometry all_views_;
  std::map<Index, RawRow> samples_;  // Only until all is settled.
  RowReader reader_;
  std::vector<Index> views_;
  std::vector<Index> rows_;
  CenterSource center_source_ = CenterSource::kMiddle;
  double tilt_ = 0;
  Geometry geometry_;
  Index margin_ = 0;
  std::optional<HardeningCorrection> hardening_;
  Index sample_row_ = 0;
  Scan sample_;
};

}  // namespace splitray
