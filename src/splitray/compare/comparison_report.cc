#include "splitray/compare/comparison_report.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "splitray/report/figure.h"

namespace splitray {
namespace {

std::vector<Table::Column> TrialColumns(bool has_truth) {
  const auto when = [](bool shown, const char* heading) { return shown ? heading : ""; };
  return {{"method", "method"},
          {"psnr", when(has_truth, "PSNR (dB)"), "{:.2f}"},
          {"ssim", when(has_truth, "SSIM"), "{:.4f}"},
          {"nrmse", when(has_truth, "NRMSE"), "{:.4f}"},
          {"held_out_error", when(!has_truth, "held-out error"), "{:.3f}"},
          {"residual", "residual", "{:.3f}"},
          {"passes", "passes", "{:.0f}"},
          {"seconds", "seconds", "{:.3f}"},
          {"status", ""},
          {"reason", "why it stopped"}};
}

std::vector<Table::Cell> TrialCells(const Trial& trial) {
  const auto when = [&](bool known, double value) {
    return known && !trial.failed() ? Table::Cell(value) : Table::Cell();
  };
  const bool scored = trial.scores.has_value();
  const Scores scores = trial.scores.value_or(Scores{});
  return {trial.label,
          when(scored, scores.psnr),
          when(scored, scores.ssim),
          when(scored, scores.nrmse),
          when(!scored, trial.quality),
          when(true, trial.summary.residual),
          when(true, static_cast<double>(trial.summary.passes)),
          when(true, trial.summary.seconds),
          std::string(trial.StatusName()),
          trial.Reason()};
}

Json TrialToJson(const Trial& trial) {
  Json json = {{"method", trial.label}, {"status", trial.StatusName()}, {"reason", trial.Reason()}};
  if (trial.failed()) return json;
  json.update(trial.scores ? ToJson(*trial.scores) : Json{{"held_out_error", trial.quality}});
  json.update(ToJson(trial.summary));
  return json;
}

std::string QualityText(const Trial& trial) {
  return trial.scores ? fmt::format("{:.1f} dB", trial.quality)
                      : fmt::format("{:.2f} sigma", trial.quality);
}

}  // namespace

std::string ComparisonReport::Verdict() const {
  const std::vector<Trial>& trials = comparison.trials;
  const Trial& best = trials.front();
  std::string verdict = fmt::format(
      "{} {}: {}", best.label,
      comparison.has_truth() ? "comes closest to the truth" : "best predicts the held-out views",
      QualityText(best));
  if (trials.size() > 1 && !trials[1].failed()) {
    verdict +=
        fmt::format(", against {} for the next, {}", QualityText(trials[1]), trials[1].label);
  }
  return fmt::format("{}. It seeks {}, and took {:.2f} s.", verdict, best.description,
                     best.summary.seconds);
}

std::string ComparisonReport::Basis() const {
  const Contest& contest = comparison.contest;
  const Geometry& geometry = contest.shown().geometry;
  const Grid grid = contest.shown().ImageGrid();
  const std::string made = contest.depth() > 1
                               ? fmt::format("{} slices of {} x {} (pictures show the middle one)",
                                             contest.depth(), grid.columns, grid.rows)
                               : fmt::format("a {} x {} image", grid.columns, grid.rows);
  const std::string given =
      fmt::format("Each method made {} of {} from {} views", made, source, geometry.views());
  if (contest.held_out.empty())
    return given + ", and is scored against the truth, which it never saw.";
  return fmt::format(
      "{}. There is no truth, so {} more were held back, and it is scored by its RMS error in "
      "predicting them. Noise alone would give about 1 sigma.",
      given, contest.held_out.front().geometry.views());
}

Table ComparisonReport::Results() const {
  Table table = {.columns = TrialColumns(comparison.has_truth())};
  table.columns.push_back({"scan", ""});
  for (const Trial& trial : comparison.trials)
    table.rows.emplace_back(TrialCells(trial)).emplace_back(source);
  return table;
}

Table ComparisonReport::History(const Trial& trial) const {
  Table table = {
      .columns = {{"passes"}, {"seconds"}, {"residual"}, {std::string(comparison.QualityName())}}};
  for (const HistoryPoint& point : trial.history) {
    table.rows.push_back(
        {static_cast<double>(point.passes), point.seconds, point.residual, point.quality});
  }
  return table;
}

Json ComparisonReport::ToJson() const {
  Json report = ReportHeader("splitray-comparison", command);
  report["scan"] = source;
  report.update(scan);
  report["views"] = comparison.contest.shown().geometry.views();
  report["compared_slices"] = comparison.contest.depth();
  report["held_out_views"] =
      comparison.has_truth() ? 0 : comparison.contest.held_out.front().geometry.views();
  report["ranked_by"] = comparison.QualityName();
  for (const Trial& trial : comparison.trials) report["results"].push_back(TrialToJson(trial));
  for (size_t i = 0; sweep && i < sweep->values.size(); ++i) {
    for (const Trial& trial : sweep->results[i]) {
      report["sweep"].push_back(Json::object({{sweep->Name(), sweep->values[i]}}));
      report["sweep"].back().update(TrialToJson(trial));
    }
  }
  return report;
}

Window ComparisonReport::SharedWindow() const {
  return Window::OfPercentiles(comparison.has_truth() ? comparison.contest.shown_truth()
                                                      : comparison.trials.front().shown());
}

Picture ComparisonReport::Montage() const {
  const auto tile = [](const Image& image) { return ScaleToFit(image, 200, 700); };
  std::vector<Panel> panels;
  if (comparison.has_truth()) panels.push_back({tile(comparison.contest.shown_truth()), {"truth"}});
  for (const Trial& trial : comparison.trials) {
    if (trial.failed()) continue;
    panels.push_back(
        {tile(trial.shown()),
         {trial.label, fmt::format("{}, {:.2f} s", QualityText(trial), trial.summary.seconds)}});
  }
  const Index count = std::ssize(panels);
  return DrawFigure(panels, {.window = SharedWindow(),
                             .color_bar = true,
                             .columns = count <= 5 ? std::optional(count) : std::nullopt});
}

Plot ComparisonReport::SweepPlot() const {
  Plot plot = {.x_label = std::string(sweep->Label()),
               .y_label = std::string(comparison.QualityLabel()),
               .log_x = sweep->quantity == SweepQuantity::kDose &&
                        sweep->values.back() >= 10 * sweep->values.front()};
  for (const Trial& method : comparison.trials) {
    Curve& curve = plot.curves.emplace_back(Curve{method.label});
    for (size_t i = 0; i < sweep->values.size(); ++i) {
      const Trial& trial = *std::ranges::find(sweep->results[i], method.label, &Trial::label);
      curve.points.emplace_back(sweep->values[i], trial.failed() ? NAN : trial.quality);
    }
  }
  return plot;
}

std::string ComparisonReport::SweepCaption(const Trial& method, size_t value) const {
  const Trial& trial = *std::ranges::find(sweep->results[value], method.label, &Trial::label);
  return fmt::format("{} {:g}: {}", sweep->Name(), sweep->values[value],
                     trial.failed() ? "failed" : QualityText(trial));
}

Picture ComparisonReport::SweepMontage(const Trial& method) const {
  std::vector<Panel> panels;
  for (const Image& picture : sweep->Pictures(method))
    panels.push_back({ScaleToFit(picture, 200, 700), {SweepCaption(method, panels.size())}});
  return DrawFigure(panels, {.window = SharedWindow(), .color_bar = true});
}

Table ComparisonReport::SweepSummary() const {
  Table table = {
      .columns = {{"", fmt::format("{} at {}:", comparison.QualityLabel(), sweep->Name())}}};
  for (const double value : sweep->values)
    table.columns.push_back({"", fmt::format("{:g}", value), "{:.2f}"});
  for (const Curve& curve : SweepPlot().curves) {
    auto& row = table.rows.emplace_back(1, curve.label);
    for (const auto& point : curve.points) row.emplace_back(point.second);
  }
  return table;
}

Table ComparisonReport::SweepResults() const {
  Table table = {.columns = TrialColumns(comparison.has_truth())};
  table.columns.push_back({std::string(sweep->Name())});
  for (size_t i = 0; i < sweep->values.size(); ++i) {
    for (const Trial& trial : sweep->results[i])
      table.rows.emplace_back(TrialCells(trial)).emplace_back(sweep->values[i]);
  }
  return table;
}

}  // namespace splitray
