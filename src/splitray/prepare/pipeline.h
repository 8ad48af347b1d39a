#pragma once

#include <functional>
#include <span>

#include "splitray/prepare/frame_stages.h"

namespace splitray {

// The stages of a range that have some mending to do.
class Pipeline {
 public:
  // Some stages that mend rows, and the one that then mends frames. The last leg has no such one.
  struct Leg {
    std::vector<const FrameStage*> of_rows;
    const FrameStage* of_frames = nullptr;
  };

  Pipeline(const Calibration& calibration, StageRange range);

  const std::vector<Leg>& legs() const { return legs_; }
  Index halo() const { return halo_; }
  // In ascending order.
  std::vector<Index> WithHalos(const std::vector<Index>& rows) const;

  void MendRow(const Leg& leg, DetectorRow& row) const;
  // The rows ascend, and hold the views from `first_view` on.
  void MendFrames(const Leg& leg, std::span<DetectorRow> rows, Index first_view = 0) const;

  // Takes ascending rows through all the legs. One thread takes each row through a leg, while it is
  // in the cache. It calls begin(row) first, and finish(row) once no stage needs its raw values.
  using Hook = std::function<void(DetectorRow&)>;
  void Run(std::span<DetectorRow> rows, const Hook& begin, const Hook& finish) const;

 private:
  void MendBand(const FrameStage& stage, std::span<DetectorRow> band, Index first_view) const;

  const Calibration& calibration_;
  std::vector<Leg> legs_;
  Index halo_ = 0;
};

}  // namespace splitray
