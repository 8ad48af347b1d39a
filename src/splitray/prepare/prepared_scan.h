#pragma once

#include <string>
#include <vector>

#include "splitray/prepare/line_integrals.h"
#include "splitray/prepare/scan_options.h"
#include "splitray/scan/scan.h"

namespace splitray {

enum class CenterSource { kGiven, kFile, kEstimated, kMiddle };

inline constexpr Named<CenterSource> kCenterSources[] = {{"given", CenterSource::kGiven},
                                                         {"from the file", CenterSource::kFile},
                                                         {"estimated", CenterSource::kEstimated},
                                                         {"the middle", CenterSource::kMiddle}};

// A raw scan with every question settled: its angles, what its numbers are, and its axis. This is
// the one path from a file to a Scan, and every command takes it. The axis is settled once, so
// that all slices share a geometry; slices are read when they are asked for.
class PreparedScan {
 public:
  PreparedScan(RawScan raw, ScanOptions options);

  const RawScan& raw() const { return raw_; }
  InputKind kind() const { return kind_; }
  CenterSource center_source() const { return center_source_; }
  // Of the views in use.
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

  // Slices [first, first + count) of those in use. Reading several at once saves time.
  std::vector<Scan> Load(Index first, Index count) const;
  Scan Load(Index slice) const { return std::move(Load(slice, 1).front()); }
  // The slice that stands for the whole scan, whichever are in use: of a few, the most massive.
  Scan Sample() const { return SelectAndWeigh(Measure(sample_row_, 1).front()); }

 private:
  std::vector<double> SettleAngles();
  void SettleCalibration();
  void SettleKind(const Image& sample);
  Stack SampleRows();
  void SettleCenter(const Stack& samples, Geometry& all_views);
  void SettleHardening();
  void CheckStatedNoise() const;
  void NoteDoubts();

  // All views of adjacent detector rows.
  std::vector<Measurements> Measure(Index first_row, Index count) const;
  Scan SelectAndWeigh(const Measurements& all_views) const;

  RawScan raw_;
  ScanOptions options_;
  std::vector<Index> views_;
  std::vector<Index> rows_;
  InputKind kind_ = InputKind::kLineIntegrals;
  float air_level_ = 1;  // Stands in for missing flats.
  CenterSource center_source_ = CenterSource::kMiddle;
  Index sample_row_ = 0;
  std::optional<HardeningCorrection> hardening_;
  Geometry geometry_;
  std::vector<std::string> notes_;
};

}  // namespace splitray
