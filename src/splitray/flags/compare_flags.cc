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
              [this](const auto&, const auto& value) { report_.sweep = Sweep::Parse(value); });
  request.Group("Method");
  AddMethodFlags(request, request.inputs(), shared_);
}

std::vector<std::string> CompareFlags::Open() {
  request_.RefuseBoth("passes", "max-passes");
  for (const std::string_view text : Split(methods_, ','))
    contenders_.push_back(ParseContender(text, shared_, request_));

  const PreparedScan scan = scan_.Open();
  const std::vector<Path>& inputs = request_.inputs().files();
  for (const Path& folder : outputs_.paths) CheckComparisonFolder(folder, contenders_, inputs);
  if (outputs_.report) CheckOutputs({*outputs_.report}, inputs);
  SlabPlan::For(scan, {.memory = shared_.memory}, std::ssize(contenders_) + 4);  // Refuses early.
  contests_ = {MakeContest(scan, truth_)};
  if (report_.sweep) {
    std::ranges::move(SweepContests(*report_.sweep, scan_, contests_[0]),
                      std::back_inserter(contests_));
  }

  std::vector<std::string> notes = scan.notes();
  if (scan.slices() > 1) {
    notes.push_back(fmt::format("only row {} is compared; --slices picks another",
                                scan.rows()[MiddleIndex(scan.slices())]));
  }
  report_.command = request_.invocation();
  report_.source = scan_.source();
  report_.scan = ToJson(scan);
  report_.scan["notes"] = notes;
  return notes;
}

const ComparisonReport& CompareFlags::Run(const Observer& observer) {
  const auto runs = static_cast<double>(contests_.size() * contenders_.size());
  const auto run = [&](size_t contest) {
    return Compare(
        std::move(contests_[contest]), contenders_, [&](Index index, SliceProgress progress) {
          const auto finished = static_cast<double>(contest * contenders_.size() + index);
          progress.fraction_done = (finished + progress.fraction_done) / runs;
          observer(contenders_[index].label, progress);
        });
  };
  report_.comparison = run(0);
  if (const Trial& best = report_.comparison.trials.front(); best.failed())
    throw InputError("{}", best.failure);
  for (size_t contest = 1; contest < contests_.size(); ++contest) {
    for (Trial& trial : report_.sweep->results.emplace_back(run(contest).trials)) trial.image = {};
  }
  return report_;
}

void CompareFlags::Stage(StagedOutputs& staged) const {
  for (const Path& folder : outputs_.paths) StageComparison(staged, folder, report_);
  outputs_.StageReport(staged, report_.ToJson());
}

}  // namespace splitray
