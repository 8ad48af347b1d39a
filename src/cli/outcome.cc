#include "cli/outcome.h"

#include "cli/console.h"

namespace splitray::cli {
namespace {

// A method that has settled far from the data was told something untrue.
bool FitsBadly(const ReconstructOptions& options, const SliceSummary& summary) {
  constexpr double kUsualAtMost = 4;
  return !options.tolerance && options.tolerance_shape == ToleranceShape::kBall &&
         summary.status != Status::kDirect && summary.status != Status::kMaxPasses &&
         summary.residual > kUsualAtMost * std::max(options.strength, 1.0);
}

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

void PrintFindings(const ReconstructOptions& wanted, const Reconstruction& result) {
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
  if (used.method == "dp-tv" && !used.tolerance && used.two_level.value_or(false)) {
    PrintField("values", "pushed toward the two bounds; --two-level no turns that off");
  }
}

void PrintOutcome(const ReconstructOptions& options, const SliceSummary& summary) {
  PrintField("method", fmt::format("{}, {} in {:.2f} s; {}: {}", options.method,
                                   Counted(summary.passes, "pass", "passes"), summary.seconds,
                                   StatusName(summary.status), StatusReason(summary.status)));
  const bool ball = options.tolerance_shape == ToleranceShape::kBall;
  PrintField(
      "residual",
      fmt::format("{:.4g} sigma ({}); tolerance {}", summary.residual, ball ? "RMS" : "worst ray",
                  options.tolerance ? fmt::format("{:g}", *options.tolerance) : "auto"));
}

}  // namespace

std::vector<std::string> IdleFlags(const CommandLine& line, const ReconstructOptions& options) {
  std::vector<std::string> notes;
  const auto unless = [&](bool applies, std::string_view names, std::string_view where) {
    for (const std::string_view name : Words(names)) {
      if (!applies && line.Has(name))
        notes.push_back(fmt::format("--{} has no effect; it applies {}", name, where));
    }
  };
  unless(options.method == "dp-tv" && !options.tolerance, "strength two-level",
         "to dp-tv with --tolerance auto");
  unless(options.method == "dp-tv", "prior", "to dp-tv");
  unless(options.method == "dp" || options.method == "dp-cut", "preset gamma l lambda t",
         "to dp and dp-cut");
  unless(!options.matrix, "center projector", "without --matrix");
  return notes;
}

std::optional<Scores> ScoreAgainstTruth(const PreparedScan& scan, const Reconstruction& result) {
  if (scan.truth() == nullptr || result.images.empty()) return std::nullopt;
  return Score(result.images.front(), *scan.truth());
}

void PrintResult(const PreparedScan& scan, const ReconstructOptions& wanted,
                 const Reconstruction& result) {
  const SliceSummary summary = result.Overall();
  PrintNoise(scan, summary.noise, summary.masked_rays);
  PrintFindings(wanted, result);
  PrintOutcome(wanted, summary);
  if (const auto scores = ScoreAgainstTruth(scan, result)) PrintScores(*scores);
}

ExitStatus JudgeFit(const ReconstructOptions& options, const SliceSummary& summary) {
  if (FitsBadly(options, summary)) {
    PrintNote(fmt::format(
        "the image fits the data badly, at {:.3g} sigma where about 1 is usual; check the angles, "
        "the axis, --input, the flats and any bounds",
        summary.residual));
  }
  if (summary.tolerance_met) return ExitStatus::kDone;
  PrintError(
      fmt::format("--tolerance {:g} was not met; the smallest reached is {:.5g}, by the image "
                  "that was written. Raise --tolerance{}",
                  summary.tolerance, summary.residual,
                  summary.status == Status::kMaxPasses ? " or --max-passes" : ", or use auto"));
  return ExitStatus::kToleranceNotMet;
}

}  // namespace splitray::cli
