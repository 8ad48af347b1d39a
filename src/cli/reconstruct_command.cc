#include "cli/cluster.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/interrupts.h"
#include "cli/method_flags.h"
#include "cli/outcome.h"
#include "cli/scan_flags.h"
#include "splitray/io/formats.h"
#include "splitray/io/matrix_market.h"
#include "splitray/reconstruct/methods.h"
#include "splitray/volume/identity.h"
#include "splitray/volume/volume_run.h"

namespace splitray::cli {
namespace {

Usage ReconstructUsage() {
  return {
      .forms = {"SCAN -o IMAGE [options]", "--phantom NAME -o IMAGE [options]"},
      .description =
          "Reconstructs a scan in HDF5, TIFF, .npy, MATLAB, MRC, PNG or text, or a folder of "
          "images. The axis and the noise "
          "are "
          "estimated, and nothing needs tuning. Each option's default ends its line.",
      .examples = {"scan.h5 -o image.tif -o image.png", "sinogram.npy --angles 0:180 -o image.npy",
                   "--phantom foam --views 45 --max 1 -o foam.png"}};
}

struct Outputs {
  std::vector<Path> All() const {
    std::vector<Path> all = images;
    if (report) all.push_back(*report);
    return all;
  }

  std::vector<Path> images;
  std::optional<Path> report;
};

// One run of the command, from a prepared scan to its outputs.
class Job {
 public:
  Job(const CommandLine& line, const PreparedScan& scan, const ReconstructOptions& options,
      const Outputs& outputs)
      : line_(line), scan_(scan), options_(options), outputs_(outputs) {}

  Reconstruction RunInMemory() const {
    ProgressBar bar(line_.quiet(), Notes());
    Reconstruction result = Reconstruct(scan_, options_, ShowOn(bar));
    bar.Finish();
    Write(*ViewOf(result.images), result, "");
    return result;
  }

  // Only the team's leader gets the result.
  std::optional<Reconstruction> RunDurably(const Team& team, bool resume) const {
    const Path folder = outputs_.images.front().string() + ".partial";
    VolumeRun run(scan_, options_, {folder, Identity(), resume, team});
    OfferResuming();
    std::vector<std::string> notes = Notes();
    if (!run.note().empty()) notes.push_back(run.note());
    ProgressBar bar(line_.quiet() || !team.leads(),
                    team.leads() ? notes : std::vector<std::string>());
    try {
      run.Solve(ShowOn(bar));
      bar.Finish();
      if (!team.leads()) return std::nullopt;
      auto [volume, result] = run.Collect();
      Write(*volume, result,
            fmt::format("{:x}", std::hash<std::string>()(folder.filename().string())));
      run.DiscardSlabs();
      return std::move(result);
    } catch (const SystemError& error) {
      throw SystemError("{}; mend that, and --resume takes up the finished slices", error.what());
    }
  }

 private:
  std::vector<std::string> Notes() const {
    std::vector<std::string> notes = scan_.notes();
    std::ranges::move(IdleFlags(line_, options_), std::back_inserter(notes));
    return notes;
  }

  Json Identity() const {
    const std::vector<std::string_view> free =
        Words("output report threads memory quiet resume config");
    std::map<std::string, std::string> settings;
    std::vector<Path> inputs = line_.inputs();
    for (const Setting& setting : line_.settings()) {
      if (std::ranges::count(free, setting.name) == 0) settings[setting.name] = setting.value;
      if (setting.name == "config") std::erase(inputs, setting.value);
    }
    return IdentityOf(scan_, settings, inputs);
  }

  SliceObserver ShowOn(ProgressBar& bar) const {
    return [this, &bar](const SliceProgress& progress) {
      bar.Show(progress.fraction_done,
               scan_.slices() > 1
                   ? fmt::format("slice {} of {}", progress.slice + 1, scan_.slices())
                   : fmt::format("pass {}, residual {:.3f}", progress.passes, progress.residual));
      return true;
    };
  }

  void Write(const ArraySource& images, const Reconstruction& result,
             const std::string& tag) const {
    WriteOutputs(
        [&](StagedOutputs& staged) {
          StageImages(staged, outputs_.images, images,
                      ImageInfo::Of(scan_.geometry(), line_.Invocation()));
          if (!outputs_.report) return;
          staged.AddBytes(*outputs_.report,
                          ToText(ReconstructionReport(line_.Invocation(), scan_, result,
                                                      ScoreAgainstTruth(scan_, result))));
        },
        tag);
  }

  const CommandLine& line_;
  const PreparedScan& scan_;
  const ReconstructOptions& options_;
  const Outputs& outputs_;
};

}  // namespace

ExitStatus RunReconstruct(CommandLine& line) {
  Outputs outputs;
  bool resume = false;
  ReconstructOptions options;
  line.Group("Output");
  line.AddOutputs("IMAGE", ".tif, .npy or .h5 for values, .png for a picture; may be repeated",
                  outputs.images);
  line.Add("report", "FILE.json", "write what was assumed and reached", Text(outputs.report));
  line.AddSwitch(
      "resume",
      "finish a volume that was interrupted, and refuse if the input or the settings have changed",
      resume);
  const ScanFlags scan_flags(line);
  line.Group("Method");
  line.Add("method", "NAME", fmt::format("{}; dp-tv", fmt::join(NamesIn(Methods()), ", ")),
           Text(options.method));
  line.Add(
      "matrix", "A.mtx",
      "use this A, with a row for each ray and a column for each pixel, in place of the geometry",
      [&](const auto&, const auto& value) {
        options.matrix =
            std::make_shared<SparseMatrix<float>>(ReadMatrixMarket<float>(line.Input(value)));
      });
  AddMethodFlags(line, line, options);
  if (!line.Parse(ReconstructUsage(), 0, 1)) return ExitStatus::kDone;

  line.RefuseBoth("passes", "max-passes");
  options.Validate();
  for (const Path& image : outputs.images) ImageWriterFor(image);
  const Team team = JoinTeam();
  const PreparedScan scan = scan_flags.Open([&](ScanOptions& scan_options) {
    if (!options.matrix) return;
    scan_options.needs_geometry = false;
    scan_options.geometry.size = scan_options.geometry.size.value_or(ImageSizeOf(*options.matrix));
  });
  CheckOutputs(outputs.All(), line.inputs());

  const Job job(line, scan, options, outputs);
  std::optional<Reconstruction> result;
  if (scan.slices() > 1) {
    result = job.RunDurably(team, resume);
  } else if (team.leads()) {
    result = job.RunInMemory();
  } else {
    PrintNote(
        fmt::format("rank {} writes nothing, since ranks share one scan and it has one slice; set "
                    "SPLITRAY_MPI=0 to run them apart",
                    team.rank));
  }
  if (result && !line.quiet()) {
    PrintScan(scan_flags.source(), scan);
    PrintResult(scan, options, *result);
    PrintWritten(outputs.All());
  }
  LeaveTeam();
  return result ? JudgeFit(options, result->Overall()) : ExitStatus::kDone;
}

}  // namespace splitray::cli
