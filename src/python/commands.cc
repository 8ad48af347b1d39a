#include <nanobind/stl/string.h>

#include <algorithm>

#include "python/bindings.h"
#include "python/call.h"
#include "python/scans.h"
#include "splitray/core/memory.h"
#include "splitray/flags/compare_flags.h"
#include "splitray/flags/reconstruct_flags.h"
#include "splitray/flags/simulate_flags.h"
#include "splitray/io/read.h"
#include "splitray/report/notes.h"

namespace splitray::python {
namespace {

nb::tuple RunReconstruct(Call& call) {
  auto [image, report] = call.Run<ReconstructFlags>([&](const ReconstructFlags& flags) {
    const PreparedScan scan = flags.Open();
    call.notes = flags.Notes(scan);
    Reconstruction result = Reconstruct(scan, flags.options(), [&](const SliceProgress& progress) {
      call.Report(flags.options().method, progress);
      return true;
    });
    Call::Write(
        [&](StagedOutputs& staged) { flags.Stage(staged, scan, *ViewOf(result.images), result); });
    std::ranges::copy(result.notes, std::back_inserter(call.notes));
    std::ranges::move(WarningsAbout(scan, flags.options(), result), std::back_inserter(call.notes));
    call.shortfalls = Shortfalls(result.Overall());
    std::string json = ToText(ReconstructionReport(call.invocation(), scan, result));
    return std::pair(HeldArray::Of(std::move(result.images)), std::move(json));
  });
  return nb::make_tuple(std::move(image).ToNumpy(0), report);
}

nb::tuple RunCompare(Call& call) {
  const auto [report, json] = call.Run<CompareFlags>([&](const CompareFlags& flags) {
    ComparisonPlan plan = flags.Open();
    call.notes = plan.notes;
    const ComparisonReport ran = RunComparison(
        std::move(plan), [&](const std::string& label, const SliceProgress& progress) {
          call.Report(label, progress);
        });
    Call::Write([&](StagedOutputs& staged) { flags.Stage(staged, ran); });
    std::ranges::move(WarningsAbout(ran.comparison), std::back_inserter(call.notes));
    call.shortfalls = Shortfalls(ran.comparison);
    return std::pair(ran, ToText(ran.ToJson()));
  });
  nb::dict images;
  for (const Trial& trial : report.comparison.trials) {
    if (!trial.failed()) images[ToStr(trial.label)] = HeldArray::Of(Stack(trial.images)).ToNumpy(0);
  }
  return nb::make_tuple(images, json, ToStr(report.Results().ToText()));
}

nb::dict RunSimulate(Call& call) {
  return call
      .Run<SimulateFlags>([&](const SimulateFlags& flags) {
        RawScan scan = flags.Open();
        call.notes = flags.Notes(scan);
        Call::Write([&](StagedOutputs& staged) { flags.Stage(staged, scan); });
        return HeldScan(std::move(scan));
      })
      .ToFields();
}

nb::dict Load(const nb::bytes& path, const std::string& variable) {
  const std::string name(path.c_str(), path.size());
  std::optional<HeldScan> scan;
  Worker().Run([&] { scan.emplace(OpenScan(name, variable)); });
  return std::move(*scan).ToFields();
}

nb::object LineIntegrals(Call& call) {
  return call
      .Run<ScanFlags>([&](const ScanFlags& flags) {
        const PreparedScan scan =
            flags.Open([](ScanOptions& options) { options.assumed_angles = AngleRange{}; });
        call.notes = scan.notes();
        const Geometry& geometry = scan.geometry();
        const Index rows = std::ssize(scan.rows());
        RequireMemory("the line integrals",
                      sizeof(float) * static_cast<double>(rows * geometry.rays()),
                      "take fewer --slices");
        HeldArray all = {{geometry.views(), rows, geometry.bins},
                         Vector<float>(rows * geometry.rays())};
        for (Index slice = 0; slice < rows; ++slice) {
          ThrowIfInterrupted();
          const Image sinogram = scan.Load(slice).sinogram;
          ForEachRun(all.shape, {{0, slice, 0}, {sinogram.rows, 1, sinogram.cols}},
                     [&](Index to, Index from) {
                       all.values.segment(to, sinogram.cols) =
                           sinogram.values.segment(from, sinogram.cols);
                     });
        }
        return all;
      })
      .ToNumpy(1);
}

nb::tuple RunScore(const AnyArray& image, const AnyArray& reference) {
  const ArrayPtr images = ToSource(image);
  const ArrayPtr references = ToSource(reference);
  Scores scores{};
  Worker().Run([&] {
    scores = Score(AllFrames("the image", *images), AllFrames("the reference", *references));
  });
  return nb::make_tuple(scores.psnr, scores.ssim, scores.nrmse);
}

}  // namespace

void BindCommands(nb::module_& module) {
  module.def("reconstruct", RunReconstruct);
  module.def("compare", RunCompare);
  module.def("simulate", RunSimulate);
  module.def("score", RunScore);
  module.def("load", Load);
  module.def("line_integrals", LineIntegrals);
}

}  // namespace splitray::python
