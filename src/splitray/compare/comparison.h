#pragma once

// Several methods, or one under several settings, on a slice or a volume.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "splitray/model/volume_model.h"
#include "splitray/quality/scores.h"
#include "splitray/reconstruct/reconstruct.h"

namespace splitray {

struct Contender {
  std::string label;
  ReconstructOptions options;
};

// The data that the methods are given, and what judges them, which they never see.
struct Contest {
  // Of all the slices in use, or of the middle one alone. With no truth, it holds back every eighth
  // view, in order of angle, and methods are judged by how they predict those.
  static Contest Of(const PreparedScan& scan, bool whole, const ArrayPtr& given_truth);

  Index depth() const { return std::ssize(slices); }
  // The middle row, which has the grid that pictures show.
  const Scan& shown() const { return rows[MiddleIndex(std::ssize(rows))]; }
  const Image& shown_truth() const { return truth[MiddleIndex(std::ssize(truth))]; }

  std::optional<PreparedScan> scan;
  std::vector<Index> slices;  // Those of the slices in use that are judged.
  Region region;              // All that they need.
  std::vector<Scan> rows;     // The region's.
  // One of these is empty. The other has an entry for each slice, or for each row.
  Stack truth;
  std::vector<Scan> held_out;
};

// The truth of the slices in use, if it is a volume. The user's may have only those, or all.
ArrayPtr SolidTruthOf(const PreparedScan& scan, const ArrayPtr& given);

struct HistoryPoint {
  Index passes;
  double seconds;
  double residual;
  double quality;  // As Trial::quality.
};

struct Trial {
  const Image& shown() const { return images[MiddleIndex(std::ssize(images))]; }
  bool failed() const { return !failure.empty(); }
  std::string_view StatusName() const {
    return failed() ? "failed" : splitray::StatusName(summary.status);
  }
  std::string Reason() const {
    return failed() ? failure : std::string(StatusReason(summary.status));
  }

  std::string label;
  std::string description;  // Of the method.
  std::string failure;      // If it is not empty, nothing below is set.
  Stack images;
  SliceSummary summary;
  std::optional<Scores> scores;  // Against the truth.
  // With a truth, the PSNR. Without, the RMS error of the predicted held-out rays in units of σ.
  double quality = 0;
  std::vector<HistoryPoint> history;  // A volume has only its end.
};

struct Comparison {
  bool has_truth() const { return !contest.truth.empty(); }
  std::string_view QualityName() const { return has_truth() ? "psnr" : "held_out_error"; }
  std::string_view QualityLabel() const {
    return has_truth() ? "PSNR (dB)" : "held-out error (sigma)";
  }

  Contest contest;
  std::vector<Trial> trials;  // The best first, and failures last.
};

using ComparisonObserver = std::function<void(Index contender, const SliceProgress&)>;

// Scoring is not counted in a method's time, and one method's failure does not stop the others.
Comparison Compare(Contest contest, const std::vector<Contender>& contenders,
                   const ComparisonObserver& observer = {});

}  // namespace splitray
