#include "splitray/flags/compare_flags.h"

#include <algorithm>
#include <span>

#include "splitray/compare/comparison_folder.h"
#include "splitray/flags/method_flags.h"
#include "splitray/methods/methods.h"
#include "splitray/reconstruct/slab_plan.h"

namespace splitray {
namespace {

// "dp-tv:strength=2:max=1" is a method, with flags of its own over the shared ones.
Contender ParseContender(std::string_view text, const ReconstructOptions& shared,
                         Request& request) {
  Contender contender = {std::string(Trim(text)), shared};
  const std::vector<std::string_view> parts = Split(contender.label, ':');
  contender.options.method = parts[0];
  std::vector<Setting> settings;
  for (const std::string_view part : std::span(parts).subspan(1)) {
    const size_t equals = part.find('=');
    if (equals == std::string_view::npos) {
      throw InputError("{} in --methods sets nothing; write it as dp-tv:strength=2", Quote(text));
    }
    std::string name(part.substr(0, equals));
    std::ranges::replace(name, '_', '-');
    settings.push_back({name, std::string(part.substr(equals + 1)),
                        fmt::format("{} in --methods: ", Quote(text))});
  }
  OptionTable table;
  AddMethodFlags(table, request.inputs(), contender.options);
  for (const Setting& setting : settings) {
    if (request.Lists(setting.name) && !table.Lists(setting.name))
      throw InputError("{}--{} cannot differ between methods; give it to all", setting.origin,
                       setting.name);
  }
  table.Apply(std::move(settings));
  contender.options.Validate();
  return contender;
}

Contest MakeContest(const PreparedScan& scan, const std::optional<Image>& truth) {
  Scan slice = scan.Load(MiddleIndex(scan.slices()));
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

}  // namespace

CompareFlags::CompareFlags(Request& request)
    : request_(request),
      outputs_(request, "FOLDER", "where the results go", "write results.json here too"),
      scan_(request),
      methods_(fmt::format("{}", fmt::join(NamesIn(Methods()), ","))) {
  request.Group("Comparison");
  request.Add("methods", "A,B,...",
              "each may have flags of its own, as in dp-tv:strength=2:max=1; " + methods_,
              Text(methods_));
  request.Add(
      "truth", "FILE", "the image to score against; a simulated scan has its own",
      [this](const auto&, const auto& value) { truth_ = request_.inputs().ImageNamed(value); });
  request.Add("sweep", "QUANTITY=A,B,...", "also compare at these values of views, dose or span",
              [this](const auto&, const auto& value) { sweep_ = Sweep::Parse(value); });
  request.Group("Method");
  AddMethodFlags(request, request.inputs(), shared_);
}

ComparisonPlan CompareFlags::Open() const {
  request_.RefuseBoth("passes", "max-passes");
  ComparisonPlan plan;
  for (const std::string_view text : Split(methods_, ','))
    plan.contenders.push_back(ParseContender(text, shared_, request_));

  const PreparedScan scan = scan_.Open();
  const std::vector<Path>& inputs = request_.inputs().files();
  for (const Path& folder : outputs_.paths) CheckComparisonFolder(folder, plan.contenders, inputs);
  if (outputs_.report) CheckOutputs({*outputs_.report}, inputs);
  SlabPlan::For(scan, {.memory = shared_.memory},
                std::ssize(plan.contenders) + 4);  // Refuses early.
  plan.contests = {MakeContest(scan, truth_)};
  if (sweep_) {
    std::ranges::move(SweepContests(*sweep_, scan_, plan.contests[0]),
                      std::back_inserter(plan.contests));
  }

  plan.notes = scan.notes();
  if (scan.slices() > 1) {
    plan.notes.push_back(fmt::format("only row {} is compared; --slices picks another",
                                     scan.rows()[MiddleIndex(scan.slices())]));
  }
  plan.report.command = request_.invocation();
  plan.report.source = scan_.source();
  plan.report.sweep = sweep_;
  plan.report.scan = ToJson(scan);
  plan.report.scan["notes"] = plan.notes;
  return plan;
}

void CompareFlags::Stage(StagedOutputs& staged, const ComparisonReport& report) const {
  for (const Path& folder : outputs_.paths) StageComparison(staged, folder, report);
  outputs_.StageReport(staged, report.ToJson());
}

}  // namespace splitray
