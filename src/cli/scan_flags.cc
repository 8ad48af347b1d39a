#include "cli/scan_flags.h"

#include "cli/console.h"
#include "splitray/core/error.h"
#include "splitray/io/formats.h"

namespace splitray::cli {

ScanFlags::ScanFlags(CommandLine& line) : line_(line), geometry_(line) {
  line.Add("tilt", "auto|DEGREES",
           "how far the axis leans across the detector's rows; estimated with the axis",
           NumberOr("auto", options_.tilt));
  line.Add("margin", "auto|N",
           "solve with N more pixels on each side, and crop them; auto, which makes room for an "
           "object wider than the image",
           [this](const std::string& flag, const std::string& value) {
             if (value != "auto") options_.margin = ParseInteger(flag, value);
           });
  AddDataFlags();
  line.Group("Simulation");
  line.Add("phantom", "NAME|FILE", "simulate a scan of this phantom, in place of SCAN",
           Text(phantom_));
  simulation_.emplace(line, geometry_);
}

void ScanFlags::AddDataFlags() {
  const auto slice = [](Slice& target) {
    return [&target](const auto& flag, const auto& value) { target = Slice::Parse(flag, value); };
  };
  const auto array = [this](ArrayPtr& target) {
    return
        [this, &target](const auto&, const auto& value) { target = OpenArray(line_.Input(value)); };
  };
  line_.Group("Data");
  line_.Add("variable", "NAME", "the array to read, in a MATLAB or HDF5 file that holds several",
            Text(variable_));
  line_.Add("layout", "ORDER",
            "the array is a stack of projections (view, row, bin), of sinograms (row, view, bin), "
            "or transposed (bin, view); projections",
            Choice(kArrayLayouts, options_.layout));
  line_.Add("use-views", "A:B:STEP", "the views to use, as a Python slice; all",
            slice(options_.use_views));
  line_.Add("slices", "A:B", "the detector rows to use, as a Python slice; all",
            slice(options_.slices));
  line_.Add("input", "KIND",
            "counts, transmission or line-integrals; from the file, else from the values",
            Choice(kInputKinds, options_.input));
  line_.Add("flats", "FILE", "a file or a folder of frames with the beam on and no object",
            array(options_.flats));
  line_.Add("darks", "FILE", "frames with the beam off", array(options_.darks));
  line_.AddSwitch("rings", "remove the offset of each detector column, which draws a ring",
                  options_.rings);
  line_.Add("beam-hardening", "auto|C2,C3,...",
            "replace each line integral p by p + C2 p^2 + C3 p^3 + ..., or fit that; none. A "
            "leading 1, or 0,1, stands for the lower terms",
            [this](const auto&, const std::string& value) {
              if (value == "auto") {
                options_.beam_hardening = ScanOptions::Fitted{};
              } else if (value != "none") {
                options_.beam_hardening = HardeningCorrection::Parse(value);
              }
            });
  line_.Add("noise", "auto|SIGMA|FILE",
            "the standard deviation of the line integrals, for all rays or for each; estimated",
            [this](const std::string& flag, const std::string& value) {
              if (ToNumber(value)) {
                options_.noise = ParseNumber(flag, value);
              } else if (value != "auto") {
                options_.noise = ReadImage(line_.Input(value));
              }
            });
}

const std::string& ScanFlags::source() const {
  if (phantom_.has_value() == !line_.operands().empty()) {
    throw InputError("{}; name a SCAN file, or a --phantom",
                     phantom_ ? "both a scan and a phantom are named" : "no scan is named");
  }
  return phantom_ ? *phantom_ : line_.operands().front();
}

PreparedScan ScanFlags::Open(const std::function<void(ScanOptions&)>& adjust,
                             const SimulationFlags::Variation& vary) const {
  const std::string& name = source();
  ScanOptions options = options_;
  geometry_.Describe(options);
  if (adjust) adjust(options);
  if (phantom_) {
    options.angles = {};  // The simulated scan states its own.
    options.degrees_per_unit = std::nullopt;
    return {simulation_->Simulate(name, vary), std::move(options)};
  }
  simulation_->RequireNone();
  return {OpenScan(line_.Input(name), variable_), std::move(options)};
}

Geometry ScanFlags::OpenGeometry() const {
  if (phantom_ || !line_.operands().empty()) {
    const PreparedScan scan = Open();
    for (const std::string& note : scan.notes()) PrintNote(note);
    return scan.geometry();
  }
  if (!line_.Has("size") && !line_.Has("bins"))
    throw InputError("no geometry is given; name a SCAN, or give --size");
  const Geometry geometry = geometry_.Build(std::nullopt);
  return geometry.WithViews(options_.use_views.Select("--use-views", geometry.views()));
}

}  // namespace splitray::cli
