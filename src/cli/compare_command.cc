#include "cli/commands.h"
#include "cli/console.h"
#include "cli/interrupts.h"
#include "cli/method_flags.h"
#include "cli/scan_flags.h"
#include "splitray/core/error.h"
#include "splitray/io/formats.h"
#include "splitray/reconstruct/methods.h"
#include "splitray/reconstruct/slab_plan.h"
#include "splitray/report/comparison_folder.h"

namespace splitray::cli {
namespace {

Usage CompareUsage() {
  return {
      .forms = {"SCAN -o FOLDER [options]", "--phantom NAME -o FOLDER [options]"},
      .description =
          "Runs several methods on one slice, and ranks them against the truth or, with none, by "
          "how "
          "well they predict views that were held back. The folder gets the images, the tables, a "
          "montage and report.html.",
      .examples = {"--phantom shepp-logan -o out",
                   "scan.h5 --methods fbp,dp-tv,dp-tv:strength=0.5,dp-tv:strength=2 -o out",
                   "--phantom foam --passes 50 --sweep views=20,40,80 -o out"}};
}

// "dp-tv:strength=2:max=1" is a method, with flags of its own over the shared ones.
Contender ParseContender(std::string_view text, const ReconstructOptions& shared,
                         CommandLine& line) {
  Contender contender = {std::string(Trim(text)), shared};
  const std::vector<std::string_view> parts = Split(contender.label, ':');
  contender.options.method = parts[0];
  std::vector<Setting> settings;
  for (const std::string_view part : std::span(parts).subspan(1)) {
    const size_t equals = part.find('=');
    if (equals == std::string_view::npos) {
      throw InputError("{} in --methods sets nothing; write it as dp-tv:strength=2", Quote(text));
    }
    settings.push_back({std::string(part.substr(0, equals)), std::string(part.substr(equals + 1)),
                        fmt::format("{} in --methods: ", Quote(text))});
  }
  OptionTable table;
  AddMethodFlags(table, line, contender.options);
  for (const Setting& setting : settings) {
    const auto lists = [&](const OptionTable& flags) {
      return std::ranges::count(NamesIn(flags.options()), setting.name) > 0;
    };
    if (lists(line) && !lists(table))
      throw InputError("{}--{} cannot differ between methods; give it to all", setting.origin,
                       setting.name);
  }
  table.Apply(std::move(settings));
  contender.options.Validate();
  return contender;
}

Contest MakeContest(const PreparedScan& scan, const std::optional<Image>& truth) {
  Scan slice = scan.Load((scan.slices() - 1) / 2);
  if (truth) return Contest::AgainstTruth(std::move(slice), *truth);
  if (scan.truth() != nullptr) return Contest::AgainstTruth(std::move(slice), *scan.truth());
  return Contest::AgainstHeldOutViews(slice);
}

std::vector<Contest> SweepContests(const Sweep& sweep, const ScanFlags& flags,
                                   const Contest& base) {
  std::vector<Contest> contests;
  for (const double value : sweep.values) {
    if (!flags.simulates()) {
      contests.push_back(sweep.Vary(base, value));
      continue;
    }
    const PreparedScan scan = flags.Open({}, [&](Geometry& geometry, NoiseOptions& noise) {
      geometry = sweep.Vary(geometry, value);
      if (sweep.quantity == SweepQuantity::kDose) noise.photons = value;
    });
    contests.push_back(MakeContest(scan, base.truth));
  }
  return contests;
}

// Fills in the report's comparison and its sweep. The first contest is the comparison's.
void RunContests(std::vector<Contest> contests, const std::vector<Contender>& contenders,
                 ProgressBar& bar, ComparisonReport& report) {
  const auto runs = static_cast<double>(contests.size() * contenders.size());
  for (size_t i = 0; i < contests.size(); ++i) {
    Comparison comparison = Compare(
        std::move(contests[i]), contenders, [&](Index index, const SliceProgress& progress) {
          bar.Show(
              (static_cast<double>(i * contenders.size() + index) + progress.fraction_done) / runs,
              fmt::format("{}, pass {}", contenders[index].label, progress.passes));
        });
    if (i == 0) {
      if (comparison.trials.front().failed())
        throw InputError("{}", comparison.trials.front().failure);
      report.comparison = std::move(comparison);
      continue;
    }
    for (Trial& trial : comparison.trials) trial.image = {};
    report.sweep->results.push_back(std::move(comparison.trials));
  }
  bar.Finish();
}

ExitStatus NoteShortfalls(const Comparison& comparison) {
  ExitStatus status = ExitStatus::kDone;
  for (const Trial& trial : comparison.trials) {
    if (trial.failed()) PrintNote(fmt::format("{} failed: {}", trial.label, trial.failure));
    if (trial.summary.tolerance_met) continue;
    PrintNote(fmt::format("{} did not meet --tolerance {:g}; it reached {:.5g}", trial.label,
                          trial.summary.tolerance, trial.summary.residual));
    status = ExitStatus::kToleranceNotMet;
  }
  return status;
}

}  // namespace

ExitStatus RunCompare(CommandLine& line) {
  std::vector<Path> folders;
  std::optional<Path> json;
  std::string methods = fmt::format("{}", fmt::join(NamesIn(Methods()), ","));
  std::optional<Image> truth;
  ReconstructOptions shared;
  ComparisonReport report;
  line.Group("Comparison");
  line.AddOutputs("FOLDER", "where the results go", folders);
  line.Add("methods", "A,B,...",
           "each may have flags of its own, as in dp-tv:strength=2:max=1; " + methods,
           Text(methods));
  line.Add("truth", "FILE", "the image to score against; a simulated scan has its own",
           [&](const auto&, const auto& value) { truth = ReadImage(line.Input(value)); });
  line.Add("sweep", "QUANTITY=A,B,...", "also compare at these values of views, dose or span",
           [&](const auto&, const auto& value) { report.sweep = Sweep::Parse(value); });
  line.Add("report", "FILE.json", "write results.json here too", Text(json));
  const ScanFlags scan_flags(line);
  line.Group("Methods");
  AddMethodFlags(line, line, shared);
  if (!line.Parse(CompareUsage(), 0, 1)) return ExitStatus::kDone;

  line.RefuseBoth("passes", "max-passes");
  std::vector<Contender> contenders;
  for (const std::string_view text : Split(methods, ','))
    contenders.push_back(ParseContender(text, shared, line));
  const PreparedScan scan = scan_flags.Open();
  for (const Path& folder : folders) CheckComparisonFolder(folder, contenders, line.inputs());
  if (json) CheckOutputs({*json}, line.inputs());
  SlabPlan::For(scan, {.memory = shared.memory}, std::ssize(contenders) + 4);  // Refuses early.
  std::vector<Contest> contests = {MakeContest(scan, truth)};
  if (report.sweep)
    std::ranges::move(SweepContests(*report.sweep, scan_flags, contests[0]),
                      std::back_inserter(contests));

  std::vector<std::string> notes = scan.notes();
  if (scan.slices() > 1) {
    notes.push_back(fmt::format("only row {} is compared; --slices picks another",
                                scan.rows()[(scan.slices() - 1) / 2]));
  }
  report.command = line.Invocation();
  report.source = scan_flags.source();
  report.scan = ToJson(scan);
  report.scan["notes"] = notes;
  ProgressBar bar(line.quiet(), notes);
  RunContests(std::move(contests), contenders, bar, report);
  WriteOutputs([&](StagedOutputs& staged) {
    for (const Path& folder : folders) StageComparison(staged, folder, report);
    if (json) staged.AddBytes(*json, ToText(report.ToJson()));
  });
  if (!line.quiet()) {
    fmt::print("{}\n\n{}\n", Wrap(report.Basis()), report.Results().ToText());
    if (report.sweep) fmt::print("{}\n", report.SweepSummary().ToText());
    fmt::print("{}\n", Wrap(report.Verdict()));
    for (const Path& folder : folders)
      fmt::print("Open {} to see the images.\n", (folder / "report.html").string());
  }
  for (const Path& folder : folders) {
    for (const Path& file : LeftOverFiles(folder, report))
      PrintNote(fmt::format("{} is left from an earlier run", file.string()));
  }
  return NoteShortfalls(report.comparison);
}

}  // namespace splitray::cli
