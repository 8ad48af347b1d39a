#include "splitray/flags/scan_flags.h"

#include "splitray/core/error.h"
#include "splitray/io/read.h"

namespace splitray {

ScanFlags::ScanFlags(Request& request) : request_(request), geometry_(request) {
  request.Add("tilt", "auto|DEGREES",
              "how far the axis leans across the detector's rows; estimated with the axis",
              NumberOr("auto", options_.tilt));
  request.Add("margin", "auto|N",
              "solve with N more pixels on each side, and crop them; auto, which makes room for an "
              "object wider than the image",
              [this](const std::string& flag, const std::string& value) {
                if (value != "auto") options_.margin = ParseInteger(flag, value);
              });
  AddDataFlags();
  AddCorrectionFlags();
  request.Group("Simulation");
  request.Add("phantom", "NAME|FILE", "simulate a scan of this phantom, in place of SCAN",
              Text(phantom_));
  simulation_.emplace(request, geometry_);
}

void ScanFlags::AddDataFlags() {
  const auto slice = [](Slice& target) {
    return [&target](const auto& flag, const auto& value) { target = Slice::Parse(flag, value); };
  };
  const auto frames = [this](FrameRole role, ArrayPtr& target) {
    return [this, role, &target](const auto&, const auto& value) {
      target = request_.inputs().FramesNamed(value, role);
    };
  };
  request_.Group("Data");
  request_.Add("variable", "NAME",
               "the array to read, in a MATLAB, HDF5 or .npz file that holds several",
               Text(variable_));
  request_.AddChoice(
      "layout",
      "the array is a stack of projections (view, row, bin), of sinograms (row, view, bin), "
      "or transposed (bin, view); projections",
      kArrayLayouts, options_.layout);
  request_.AddChoice("axis-direction",
                     "which way the rotation axis runs in a frame; vertical, unless the frames "
                     "plainly show otherwise",
                     kAxisDirections, options_.axis_direction);
  request_.Add("crop", "ROWS,BINS",
               "keep this part of each frame, flat and dark, as two Python slices; --center and "
               "--center-row still count from the whole frame's edge; all",
               [this](const std::string& flag, const std::string& value) {
                 const std::vector<std::string_view> sides = Split(value, ',');
                 if (sides.size() != 2)
                   throw InputError("{} is {}; write ROWS,BINS, as in 100:900,50:-50 or :,20:",
                                    flag, Quote(value));
                 options_.crop_rows = Slice::Parse("the ROWS of " + flag, Trim(sides[0]));
                 options_.crop_bins = Slice::Parse("the BINS of " + flag, Trim(sides[1]));
               });
  request_.Add("use-views", "A:B:STEP", "the views to use, as a Python slice; all",
               slice(options_.use_views));
  request_.Add("slices", "A:B:STEP",
               "the detector rows to use, or the slices of a cone, as a Python slice; all",
               slice(options_.slices));
  request_.AddChoice("input", "what the values are; from the file, else from the values",
                     kInputKinds, options_.input);
  request_.Add(
      "flats", "FILE",
      "a file or a folder of frames with the beam on and no object, or another scan that has some",
      frames(FrameRole::kFlat, options_.flats));
  request_.Add("darks", "FILE", "frames with the beam off",
               frames(FrameRole::kDark, options_.darks));
}

void ScanFlags::AddCorrectionFlags() {
  request_.AddChoice("corrections",
                     "find and mend the faults of a real detector, such as spots, odd flats, a "
                     "fading beam and rings; auto",
                     kCorrections, options_.corrections);
  request_.AddSwitch("rings",
                     "remove the offset of each detector column before solving, for any method; "
                     "dp-tv fits them by itself",
                     options_.rings);
  request_.Add("beam-hardening", "auto|C2,C3,...",
               "replace each line integral p by p + C2 p^2 + C3 p^3 + ..., or fit that; none. A "
               "leading 1, or 0,1, stands for the lower terms",
               [this](const auto&, const std::string& value) {
                 if (value == "auto") {
                   options_.beam_hardening = ScanOptions::Fitted{};
                 } else if (value != "none") {
                   options_.beam_hardening = HardeningCorrection::Parse(value);
                 }
               });
  request_.Add("noise", "auto|SIGMA|FILE",
               "the standard deviation of the line integrals, for all rays or for each; estimated",
               [this](const std::string& flag, const std::string& value) {
                 if (ToNumber(value)) {
                   options_.noise = ParseNumber(flag, value);
                 } else if (value != "auto") {
                   options_.noise = request_.inputs().ImageNamed(value);
                 }
               });
}

const std::string& ScanFlags::source() const {
  if (phantom_.has_value() == !request_.operands().empty()) {
    throw InputError("{}; name a SCAN file, or a --phantom",
                     phantom_ ? "both a scan and a phantom are named" : "no scan is named");
  }
  return phantom_ ? *phantom_ : request_.operands().front();
}

PreparedScan ScanFlags::Open(const std::function<void(ScanOptions&)>& adjust,
                             const PhantomFlags::Variation& vary) const {
  const std::string& name = source();
  ScanOptions options = options_;
  const std::optional<std::string> angles = geometry_.NameOfAngles();
  const bool angles_are_in_scan =
      angles && !phantom_ && !request_.inputs().IsAttached(name) && HoldsNamedArrays(name);
  geometry_.Describe(options, angles_are_in_scan);
  if (adjust) adjust(options);
  if (phantom_) {
    options.angles = {};  // The simulated scan states its own.
    options.degrees_per_unit = std::nullopt;
    options.geometry.depth = std::nullopt;
    const auto on_square = [&](Geometry& geometry, NoiseOptions& noise) {
      const Grid grid = geometry.grid();
      geometry = geometry.On({grid.longer_side(), grid.longer_side(), 1, grid.voxel});
      if (vary) vary(geometry, noise);
    };
    return {simulation_->Simulate(name, on_square), std::move(options)};
  }
  simulation_->RequireNone();
  RawScan raw = request_.inputs().ScanNamed(name, variable_);
  if (angles_are_in_scan) {
    NamingOrigin("--angles is neither START:STOP nor a file, and ",
                 [&] { TakeNamedAngles(name, *angles, raw); });
  }
  return {std::move(raw), std::move(options)};
}

ScanGeometry ScanFlags::OpenGeometry(std::vector<std::string>& notes) const {
  if (phantom_ || !request_.operands().empty()) {
    const PreparedScan scan = Open();
    notes = scan.notes();
    return scan.whole();
  }
  if (!request_.Has("size") && !request_.Has("bins"))
    throw InputError("no geometry is given; name a SCAN, or give --size");
  for (const std::string_view name :
       Words("tilt margin crop variable layout slices input flats darks rings beam-hardening noise "
             "corrections axis-direction photons peak-attenuation gaussian-noise seed spots "
             "column-gains beam-fade dead-views jitter")) {
    if (request_.Has(name))
      throw InputError("--{} applies to a scan, and none is named; drop it", name);
  }
  const Geometry geometry = geometry_.Build(std::nullopt);
  notes = geometry_.Warnings(geometry.angles);
  const std::vector<Index> views = options_.use_views.Select("--use-views", geometry.views());
  const ScanGeometry whole = geometry_.Whole(geometry, geometry.grid().longer_side());
  if (geometry_.depth() && geometry_.depth() != whole.Stated().depth)
    throw InputError("--depth applies to a scan or a cone, and neither is named; drop it");
  return whole.WithViews(views);
}

}  // namespace splitray
