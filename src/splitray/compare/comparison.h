#pragma once

// Several methods, or one under several settings, on a slice or a volume.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "splitray/quality/scores.h"
#include "splitray/reconstruct/reconstruct.h"

namespace splitray {

struct Contender {
  std::string label;
  ReconstructOptions options;
};

// What a contest's rays cross, if the beam is a cone.
struct ContestCone {
  ConeGeometry geometry;    // Of all the slices that are solved. Its views are those of the scan.
  std::vector<Index> kept;  // Those of them that are judged.
  Scan sample;
};

// The data that the methods are given, and what judges them, which they never see.
struct Contest {
  static Contest AgainstTruth(std::vector<Scan> slices, Stack truth,
                              std::optional<ContestCone> cone = std::nullopt);
  // Holds back every eighth view, in order of angle. Methods are judged by how they predict those.
  // If the scan's noise is an estimate, it is estimated again without them, except in a cone.
  static Contest AgainstHeldOutViews(const std::vector<Scan>& slices,
                                     std::optional<ContestCone> cone = std::nullopt);

  Index depth() const { return cone ? std::ssize(cone->kept) : std::ssize(slices); }

  // The middle slice, which pictures show.
  const Scan& shown() const { return slices[MiddleIndex(std::ssize(slices))]; }
  const Image& shown_truth() const { return truth[MiddleIndex(std::ssize(truth))]; }

  std::vector<Scan> slices;  // Or the rows of a cone.
  // One of these is empty, and the other has an entry for each slice.
  Stack truth;
  std::vector<Scan> held_out;
  std::optional<ContestCone> cone;
};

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
