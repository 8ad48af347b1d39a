#include "cli/commands.h"
#include "cli/console.h"
#include "cli/interrupts.h"
#include "splitray/io/read.h"
#include "splitray/quality/segmentation.h"

namespace splitray::cli {

ExitStatus RunScore(CommandLine& line) {
  std::optional<Path> report;
  bool segment = false;
  line.Group("Output");
  line.AddSwitch("segment",
                 "also segment both by Otsu's threshold, and give their Matthews correlation",
                 segment);
  line.Add("report", "FILE.json", "write the scores", Text(report));
  const Usage usage = {
      .forms = {"IMAGE REFERENCE [options]"},
      .description =
          "Prints the PSNR, SSIM and NRMSE of an image or a stack. The reference's range is the "
          "peak. A simulated .h5 scan stands for its truth.",
      .examples = {"image.tif truth.npy", "image.tif simulated.h5 --report scores.json",
                   "image.tif mask.png --segment"}};
  if (!line.Parse(usage, 2, 2)) return ExitStatus::kDone;

  const Stack images = ReadStack(line.inputs().File(line.operands()[0]));
  const Stack references = ReadStack(line.inputs().File(line.operands()[1]));
  const Scores scores = Score(images, references);
  std::optional<SegmentationScore> segmented;
  if (segment) segmented = ScoreSegmentation(images, references);
  if (report) {
    CheckOutputs({*report}, line.inputs().files());
    Json json = ReportHeader("splitray-scores", line.invocation());
    json.update(ToJson(scores));
    if (segmented) json.update(Json{{"mcc", segmented->mcc}, {"threshold", segmented->threshold}});
    WriteReport(*report, json);
  }
  PrintField("PSNR", fmt::format("{:.4f} dB", scores.psnr));
  PrintField("SSIM", std::isnan(scores.ssim) ? "none: it needs 11 x 11 pixels"
                                             : fmt::format("{:.6f}", scores.ssim));
  PrintField("NRMSE", fmt::format("{:.6f}", scores.nrmse));
  if (segmented) PrintField("MCC", fmt::format("{:.4f}", segmented->mcc));
  return ExitStatus::kDone;
}

}  // namespace splitray::cli
