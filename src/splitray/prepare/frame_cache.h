#pragma once

// Files hold frames, and solvers read sinograms, a few rows at a time. Done plainly, that would
// decompress each frame again for every few rows, and mend a wide halo again too. So the frames are
// written once to a disk, in the order in which they will be read.

#include "splitray/core/scratch_file.h"
#include "splitray/prepare/frame_stages.h"

namespace splitray {

// Rows that have been through the stages before `end`.
class MendedFrames {
 public:
  MendedFrames(const Calibration& calibration, const std::vector<Index>& rows,
               const FrameStage* end);

  bool Holds(const std::vector<Index>& rows, const FrameStage* end) const;
  // Any thread may ask for them. An empty range stands for all the views.
  std::vector<DetectorRow> Rows(const std::vector<Index>& rows, IndexRange views = {}) const;

 private:
  void Write(const DetectorRow& row, Index first_view);
  Index PlaceOf(Index row, Index view) const;

  const FrameStage* end_;
  std::vector<Index> wanted_;  // In ascending order, as are the next.
  std::vector<Index> rows_;    // With their halos.
  std::vector<DetectorRow> without_rays_;
  Index slot_views_;  // That each row has room for.
  Index views_;
  Index bins_;
  ScratchFile values_;
  ScratchFile weights_;
};

// How many rows may be read and mended at once, where a plan does not say.
Index RowsAtOnce(const Calibration& calibration);
// Whether a halo is too wide to be mended again for each block.
bool MendsOnDisk(const Calibration& calibration, Index halo);

// The same scan, whose `rows` are cheap to mend `rows_per_read` at a time. Its files go when its
// last copy does. Throws an InputError if the disk has no room for them.
Calibration WithCache(Calibration calibration, const std::vector<Index>& rows, Index rows_per_read,
                      const FrameStage* end = nullptr);

// The rows in use of every view in use, after all the stages, as (view, row, bin).
ArrayPtr MendedProjections(const Calibration& calibration);

}  // namespace splitray
