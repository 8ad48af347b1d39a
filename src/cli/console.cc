#include "cli/console.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "splitray/core/text.h"
#include "splitray/prepare/calibration.h"

namespace splitray::cli {
namespace {

constexpr std::string_view kClearLine = "\r\033[K";

std::string OneLine(std::string_view text) {
  std::string line(text);
  std::ranges::replace_if(
      line, [](unsigned char byte) { return byte < ' '; }, ' ');
  return line;
}

// Unlike fmt::print, this never throws: a closed standard error must not end a run.
void ToStandardError(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

std::string TimeLeft(double elapsed, double fraction) {
  if (elapsed < 1 || fraction < 1e-6) return "";
  const double left = elapsed * (1 - fraction) / fraction;
  if (left < 100) return fmt::format("{:.0f} s left, ", left);
  return left < 6000 ? fmt::format("{:.0f} min left, ", left / 60)
                     : fmt::format("{:.1f} h left, ", left / 3600);
}

void PrintGeometry(const PreparedScan& scan) {
  const Geometry& geometry = scan.geometry();
  const auto [views, rows, bins] = scan.raw().projections->shape();
  const auto [first, last] = std::ranges::minmax(geometry.angles);
  const std::string unit = geometry.length_unit.empty() ? "" : " " + geometry.length_unit;
  PrintField("views", fmt::format("{}{}, {} beam, from {:.5g} to {:.5g} degrees", geometry.views(),
                                  geometry.views() < views ? fmt::format(" of {}", views) : "",
                                  NameOf(kBeams, geometry.beam), first, last));
  if (geometry.is_fan()) {
    PrintField("source", fmt::format("{0:g}{1} from the axis, {2:g}{1} from the detector; "
                                     "magnification {3:.4g}, field of view {4:.4g}{1}",
                                     geometry.source_to_axis, unit, geometry.source_to_detector,
                                     geometry.magnification(), 2 * geometry.FieldRadius()));
  }
  PrintField("detector", fmt::format("{} of {}, pitch {:g}{}", Counted(rows, "row"),
                                     Counted(bins, "bin"), geometry.pitch, unit));
  if (const std::optional<ConeGeometry>& cone = scan.cone()) {
    PrintField("cone", fmt::format("level with the source at row {:.2f}, row pitch {:g}{}; {}",
                                   cone->center_row, cone->row_pitch, unit,
                                   cone->is_helix() ? fmt::format("a helix of pitch {:g}{}",
                                                                  cone->helix_pitch, unit)
                                                    : "a circular orbit"));
  }
  PrintField("axis",
             fmt::format("at bin {:.2f}{} ({})", geometry.center,
                         scan.tilt() == 0 ? ""
                                          : fmt::format(" in the middle row, tilted {:.3g} degrees",
                                                        scan.tilt()),
                         NameOf(kCenterSources, scan.center_source())));
  PrintField("image",
             fmt::format("{} of {} x {}, pixel size {:g}{}", Counted(scan.slices(), "slice"),
                         geometry.grid().columns, geometry.grid().rows, geometry.pixel_size, unit));
}

}  // namespace

std::string Wrap(std::string_view text, size_t indent) {
  constexpr size_t kWidth = 100;
  std::string wrapped;
  size_t column = indent;
  for (const std::string_view word : Words(text)) {
    if (column > indent) {
      const bool fits = column + 1 + word.size() <= kWidth;
      wrapped += fits ? " " : "\n" + std::string(indent, ' ');
      column = fits ? column + 1 : indent;
    }
    wrapped += word;
    column += word.size();
  }
  return wrapped;
}

void PrintError(std::string_view message) {
  ToStandardError(fmt::format("splitray: {}\n", OneLine(message)));
}

void PrintNote(std::string_view message) {
  ToStandardError(fmt::format("note: {}\n", OneLine(message)));
}

void PrintNotes(const std::vector<std::string>& notes) {
  for (const std::string& note : notes) PrintNote(note);
}

void PrintField(std::string_view label, std::string_view text) {
  fmt::print("{:<10}{}\n", label, OneLine(text));
}

void PrintScan(const std::string& source, const PreparedScan& scan) {
  const RawScan& raw = scan.raw();
  std::string contents =
      fmt::format("{} ({}): {}", source, raw.format, NameOf(kInputKinds, scan.calibration().kind));
  if (const ArrayPtr& flats = scan.calibration().flats)
    contents += ", " + Counted(flats->shape()[0], "flat");
  if (const ArrayPtr& darks = scan.calibration().darks)
    contents += ", " + Counted(darks->shape()[0], "dark");
  PrintField("scan", contents);

  std::string kinds;
  for (const Correction& correction : scan.corrections())
    kinds += (kinds.empty() ? "" : ", ") + correction.kind;
  if (!kinds.empty()) PrintField("corrected", kinds + "; --corrections none turns that off");
  if (scan.calibration().hardening)
    PrintField("hardening", scan.calibration().hardening->Formula());
  if (scan.options().needs_geometry) {
    PrintGeometry(scan);
  } else {
    PrintField("image",
               fmt::format("{} of {} x {}, by the given matrix", Counted(scan.slices(), "slice"),
                           scan.ResultShape()[2], scan.ResultShape()[1]));
  }
}

void PrintNoise(const PreparedScan& scan, double noise, Index masked_rays) {
  const double blur = scan.calibration().noise_blur;
  PrintField(
      "noise",
      fmt::format("sigma {:.3g} ({}{}); {} masked", noise,
                  scan.Sample().noise_is_estimated ? "estimated" : "given",
                  blur > 1 ? fmt::format(", with a factor of {:.2g} for its blur", blur) : "",
                  Counted(masked_rays, "ray")));
}

void PrintScores(const Scores& scores) {
  PrintField("quality", fmt::format("PSNR {:.2f} dB, SSIM {:.4f}, NRMSE {:.4f}", scores.psnr,
                                    scores.ssim, scores.nrmse));
}

void PrintWritten(const std::vector<Path>& paths) {
  for (const Path& path : paths) PrintField("wrote", path.string());
}

std::string Counted(Index count, std::string_view one, std::string_view many) {
  if (count == 1) return fmt::format("1 {}", one);
  return many.empty() ? fmt::format("{} {}s", count, one) : fmt::format("{} {}", count, many);
}

ProgressBar::ProgressBar(bool quiet, std::vector<std::string> notes)
    : quiet_(quiet), terminal_(isatty(STDERR_FILENO) != 0), notes_(std::move(notes)) {}

ProgressBar::~ProgressBar() {
  if (drawn_) ToStandardError(kClearLine);
}

void ProgressBar::Show(double fraction, std::string_view detail) {
  constexpr int kWidth = 24;
  PrintNotes(std::exchange(notes_, {}));
  const double now = stopwatch_.Seconds();
  const bool due = terminal_ ? !drawn_ || now - last_shown_ > 0.1 : now - last_shown_ > 5;
  if (quiet_ || !due) return;
  last_shown_ = now;
  fraction = std::clamp(fraction, 0.0, 1.0);
  const std::string status =
      fmt::format("{:3.0f}%  {}{}", 100 * fraction, TimeLeft(now, fraction), OneLine(detail));
  const std::string filled(static_cast<size_t>(kWidth * fraction), '#');
  ToStandardError(terminal_ ? fmt::format("{}[{:<{}}] {:.53}", kClearLine, filled, kWidth, status)
                            : status + "\n");
  drawn_ = terminal_;
}

void ProgressBar::Finish() {
  if (std::exchange(drawn_, false)) ToStandardError(kClearLine);
  PrintNotes(std::exchange(notes_, {}));
}

}  // namespace splitray::cli
