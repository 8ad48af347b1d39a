#include "cli/outcome.h"

#include <fmt/format.h>

#include <algorithm>

#include "cli/console.h"

namespace splitray::cli {
namespace {

std::string Described(const Outline& outline) {
  if (!outline.is_fitted()) {
    return outline.kind == Outline::Kind::kNone ? "none, since no shadow has an edge"
                                                : "the hull of the shadows";
  }
  const Eigen::Vector2d axes = outline.ellipse.SemiAxes();
  return fmt::format(
      "{} about x = {:.4g}, y = {:.4g}",
      outline.kind == Outline::Kind::kDisc
          ? fmt::format("a disc of radius {:.5g}", axes[0])
          : fmt::format("an ellipse of semi-axes {:.5g} and {:.5g}", axes[0], axes[1]),
      outline.ellipse.center.x(), outline.ellipse.center.y());
}

void PrintFindings(const ReconstructOptions& wanted, const Reconstruction& result, bool is_cone) {
  const ReconstructOptions& used = result.settings;
  if (const auto outline = result.Overall().outline) PrintField("support", Described(*outline));
  if (wanted.estimate_max) {
    PrintField("max", used.max ? fmt::format("{:.5g} (estimated)", *used.max)
                               : "none, since nothing was found");
  }
  if (const auto prior = result.Overall().prior) {
    PrintField("prior", used.tolerance
                            ? std::string(NameOf(kPriors, prior->prior))
                            : fmt::format("{} at strength {:.3g}", NameOf(kPriors, prior->prior),
                                          prior->strength));
  }
  if (const SliceSummary overall = result.Overall(); overall.max_variation) {
    PrintField("variation",
               fmt::format("{:.5g}, within a bound of {:.5g}{}", overall.variation.value_or(0),
                           *overall.max_variation, used.estimate_variation ? " (estimated)" : ""));
  }
  if (const Index coupled = std::ranges::count_if(result.slices, &SliceSummary::coupled);
      coupled > 0 && !is_cone) {
    PrintField(
        "slices",
        fmt::format("{} of {} smoothed with their neighbours; --couple-slices no turns that off",
                    coupled, result.slices.size()));
  }
  if (result.Overall().prior && !used.tolerance && used.two_level.value_or(false)) {
    PrintField("values", "pushed toward the two bounds; --two-level no turns that off");
  }
}

void PrintDetector(const SliceSummary& summary) {
  std::string mends;
  const auto add = [&](const std::string& mend) { mends += (mends.empty() ? "" : "; ") + mend; };
  if (summary.spot_rays > 0)
    add(fmt::format("{} masked as spots", Counted(summary.spot_rays, "ray")));
  if (summary.outliers > 0)
    add(fmt::format("{} left out of the fit", Counted(summary.outliers, "outlier")));
  if (summary.column_offset > 0)
    add(fmt::format("column offsets of {:.2g} (RMS) fitted and removed", summary.column_offset));
  if (!mends.empty()) PrintField("mended", mends);
}

void PrintOutcome(const ReconstructOptions& options, const SliceSummary& summary) {
  PrintField("method", fmt::format("{}, {} in {:.2f} s; {}: {}", options.method,
                                   Counted(summary.passes, "pass", "passes"), summary.seconds,
                                   StatusName(summary.status), StatusReason(summary.status)));
  const std::string_view measure = options.tolerance_shape == ToleranceShape::kBox ? "worst ray"
                                   : options.tolerance_shape == ToleranceShape::kRamp
                                       ? "RMS after the ramp"
                                       : "RMS";
  PrintField("residual",
             fmt::format("{:.4g} sigma ({}); tolerance {}", summary.residual, measure,
                         options.tolerance ? fmt::format("{:g}", *options.tolerance) : "auto"));
}

}  // namespace

void PrintResult(const PreparedScan& scan, const ReconstructOptions& wanted,
                 const Reconstruction& result) {
  const SliceSummary summary = result.Overall();
  PrintNoise(scan, summary.noise, summary.masked_rays);
  PrintDetector(summary);
  PrintFindings(wanted, result, scan.cone().has_value());
  PrintOutcome(result.settings, summary);
  if (const auto scores = ScoreAgainstTruth(scan, result)) PrintScores(*scores);
}

}  // namespace splitray::cli
