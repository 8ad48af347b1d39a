#include <algorithm>
#include <span>

#include "splitray/commands/commands.h"
#include "splitray/compare/comparison_report.h"
#include "splitray/core/memory.h"
#include "splitray/flags/method_flags.h"
#include "splitray/methods/methods.h"
#include "splitray/reconstruct/run_plan.h"

namespace splitray {
namespace {

constexpr std::string_view kUsualMethods = "dp-tv,dp,dp-cut,dp-deep,cq,sirt,cgls,fbp";

// "dp-tv:strength=2:max=1" is a method, with flags of its own over the shared ones.
Contender ParseContender(std::string_view text, const ReconstructOptions& shared,
                         Request& request) {
  Contender contender = {std::string(Trim(text)), shared};
  const std::vector<std::string_view> parts = Split(contender.label, ':');
  contender.options.method = FindMethod(parts[0]).name;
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

// The double-projection methods on their second pair of sets. Their projections are slow, and gain
// little after this many passes.
void AddWithBoundedVariation(const ReconstructOptions& shared, Request& request,
                             std::vector<Contender>& contenders) {
  constexpr Index kMostPasses = 150;
  for (const char* method : {"dp", "dp-cut", "dp-deep"}) {
    contenders.push_back(
        ParseContender(fmt::format("{}:max-variation=auto", method), shared, request));
    if (!request.Has("passes") && !request.Has("max-passes"))
      contenders.back().options.max_passes = kMostPasses;
  }
}

// A volume is compared whole where its slices cannot be solved apart, where its truth is a volume
// too, or where coupling is in question.
bool ComparesVolume(const VolumeModel& model, const ArrayPtr& given_truth,
                    const std::vector<Contender>& contenders) {
  const auto states_coupling = [](const Contender& one) {
    return one.options.couple_slices.has_value();
  };
  const PreparedScan& scan = model.scan();
  if (scan.slices() == 1) return false;
  if (model.Around({0, 1}).slices.size() > 1 || SolidTruthOf(scan, given_truth)) return true;
  return !given_truth && scan.truth() == nullptr &&
         std::ranges::any_of(contenders, states_coupling);
}

// Everything of a comparison is held at once.
void RequireRoom(const VolumeModel& model, const ReconstructOptions& shared, Index contenders,
                 Index contests, bool whole, bool keeps_pictures) {
  const Index slices = whole ? model.scan().slices() : 1;
  const Index images = slices * ((contests > 1 ? 2 : 1) * contenders + 4) +
                       (keeps_pictures ? contests * (contenders + 3) : 0);
  // No method takes more than this one.
  const RunPlan plan = RunPlan::Ideal(
      model, {.method = "dp", .couple_slices = whole, .estimate_variation = true}, images);
  const Index rays = whole ? model.LayoutOf(plan.whole).rays() : 0;
  RequireMemory(whole ? "comparing this volume" : "this comparison",
                plan.bytes + BytesOfFloats(2 * contests * rays),
                whole ? "take fewer --slices" : "use a smaller --size, or fewer views",
                shared.memory);
}

std::vector<Contest> SweepContests(const Sweep& sweep, const ScanInput& flags,
                                   const ArrayPtr& truth, const Contest& base) {
  std::vector<Contest> contests;
  for (const double value : sweep.values) {
    if (sweep.quantity == SweepQuantity::kCenter) {
      const PreparedScan scan = flags.Open([&](ScanOptions& options) {
        options.geometry.center = value;
        options.geometry.size = base.shown().ImageGrid().columns;
        options.estimate_center = false;
      });
      contests.push_back(Contest::Of(scan, base.depth() > 1, truth));
      continue;
    }
    if (!flags.simulates()) {
      contests.push_back(sweep.Vary(base, value));
      continue;
    }
    const PreparedScan scan = flags.Open({}, [&](Geometry& geometry, NoiseOptions& noise) {
      geometry = sweep.Vary(geometry, value);
      if (sweep.quantity == SweepQuantity::kDose) noise.photons = value;
    });
    contests.push_back(Contest::Of(scan, base.depth() > 1, truth));
  }
  return contests;
}

}  // namespace

CompareCommand::CompareCommand(Request& request)
    : request_(request),
      outputs_(request, "FOLDER", "where the results go", "write results.json here too"),
      scan_(request),
      methods_(kUsualMethods) {
  request.Group("Comparison");
  request.Add("methods", "A,B,...",
              "each may have flags of its own, as in dp-tv:strength=2:max=1; " + methods_ +
                  ", and the three dp methods again with max-variation=auto",
              Text(methods_));
  request.Add(
      "truth", "FILE", "the image or the volume to score against; a simulated scan has its own",
      [this](const auto&, const auto& value) { truth_ = request_.inputs().ArrayNamed(value); });
  request.Add("sweep", "QUANTITY=A,B,...",
              "also compare at these values of views, dose, span or center; A:B:STEP is a range "
              "with its end. For center, each value gets a picture, and the method is fbp unless "
              "--methods says otherwise",
              [this](const auto&, const auto& value) { sweep_ = Sweep::Parse(value); });
  request.Group("Method");
  AddMethodFlags(request, request.inputs(), shared_);
}

ComparisonPlan CompareCommand::Open() const {
  request_.RefuseBoth("passes", "max-passes");
  ComparisonPlan plan;
  // A prior would hide the arcs by which a wrong axis is told.
  const bool checks_axis = sweep_ && sweep_->keeps_pictures();
  const bool usual = !request_.Has("methods");
  for (const std::string_view text :
       Split(usual && checks_axis ? std::string_view("fbp") : methods_, ','))
    plan.contenders.push_back(ParseContender(text, shared_, request_));
  if (usual && !checks_axis && !request_.Has("max-variation"))
    AddWithBoundedVariation(shared_, request_, plan.contenders);

  const PreparedScan scan = scan_.Open();
  const std::vector<Path>& inputs = request_.inputs().files();
  for (const Path& folder : outputs_.paths) CheckComparisonFolder(folder, plan.contenders, inputs);
  if (outputs_.report) CheckOutputs({*outputs_.report}, inputs);
  const auto model = VolumeModel::Of(scan, scan.Sample(), {});
  const bool whole = ComparesVolume(*model, truth_, plan.contenders);
  const Index contests = 1 + (sweep_ ? std::ssize(sweep_->values) : 0);
  RequireRoom(*model, shared_, std::ssize(plan.contenders), contests, whole, checks_axis);
  plan.contests = {Contest::Of(scan, whole, truth_)};
  if (sweep_) {
    std::ranges::move(SweepContests(*sweep_, scan_, truth_, plan.contests[0]),
                      std::back_inserter(plan.contests));
  }

  plan.notes = scan.NotesOfOneVolume();
  if (scan.slices() > 1 && !whole) {
    plan.notes.push_back(
        fmt::format("only row {} is compared; --slices picks another, and --couple-slices yes or "
                    "no takes them all",
                    scan.slice_numbers()[MiddleIndex(scan.slices())]));
  }
  plan.report.command = request_.invocation();
  plan.report.source = scan_.source();
  plan.report.sweep = sweep_;
  plan.report.scan = ToJson(scan);
  plan.report.scan["notes"] = plan.notes;
  return plan;
}

void CompareCommand::Stage(StagedOutputs& staged, const ComparisonReport& report) const {
  for (const Path& folder : outputs_.paths) StageComparison(staged, folder, report);
  outputs_.StageReport(staged, report.ToJson());
}

}  // namespace splitray
