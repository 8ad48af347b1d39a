#pragma once

#include <memory>
#include <string>
#include <vector>

#include "splitray/prepare/raw_row.h"
#include "splitray/prepare/scan_options.h"
#include "splitray/scan/scan.h"

namespace splitray {

struct Calibration;

enum class CenterSource { kGiven, kFile, kEstimated, kMiddle };

inline constexpr Named<CenterSource> kCenterSources[] = {{"given", CenterSource::kGiven},
                                                         {"from the file", CenterSource::kFile},
                                                         {"estimated", CenterSource::kEstimated},
                                                         {"the middle", CenterSource::kMiddle}};

// A fault that calibration found and mended. docs/detectors.md lists the kinds, and the unit of
// each one's amount.
struct Correction {
  std::string kind;
  double amount = 0;
  std::string note;  // What was seen and done, in a sentence.
};

// A raw scan with every question answered: its angles, what its numbers are, its axis, its grid and
// its corrections. This is the one path from a file to a Scan, and every command takes it. Slices
// are read when they are asked for.
class PreparedScan {
 public:
  PreparedScan(RawScan raw, ScanOptions options);

  // Of the views in use, and of the image that the user gets. Its centre is that of the detector's
  // middle row.
  const Geometry& geometry() const;
  // If the beam is a cone: all its rows and slices, and its detector once any tilt is undone.
  const std::optional<ConeGeometry>& cone() const;
  Index slices() const { return std::ssize(slice_numbers()); }
  // Of the slices in use. They are the rows, unless the beam is a cone.
  const std::vector<Index>& slice_numbers() const;
  // The distance between them.
  double SliceSpacing() const;
  Shape ResultShape() const {
    return {slices(), geometry().grid().rows, geometry().grid().columns};
  }
  // What was assumed, and what looks wrong.
  const std::vector<std::string>& notes() const;
  // The faults that were mended. Each has its note among the others too.
  const std::vector<Correction>& corrections() const;

  const Calibration& calibration() const { return *calibration_; }
  const RawScan& raw() const;
  const ScanOptions& options() const;
  CenterSource center_source() const;
  // In degrees, as in ScanOptions.
  double tilt() const;
  // The detector rows in use. A cone uses all, and so the "slices" that are loaded below are its
  // rows.
  const std::vector<Index>& rows() const;
  // The simulated object, if it lies on the image's grid and has a range to score by. Else null.
  const Image* truth() const;
  // The slices in use of a simulated volume, if it lies on that grid. Else null.
  ArrayPtr SolidTruth() const;

  // Loading a slice is reading it, which is best done for several at once, and preparing it, which
  // any thread may do.
  std::vector<RawRow> Read(const std::vector<Index>& slices) const;
  Scan Prepare(Index slice, const RawRow& row) const;
  Scan Load(Index slice) const { return Prepare(slice, Read({slice}).front()); }
  // The slice that stands for the whole scan: of a few, the most massive.
  const Scan& Sample() const;

 private:
  std::shared_ptr<const Calibration> calibration_;
};

}  // namespace splitray
