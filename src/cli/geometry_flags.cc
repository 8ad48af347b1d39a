#include "cli/geometry_flags.h"

#include <cmath>

#include "splitray/core/error.h"
#include "splitray/io/formats.h"

namespace splitray::cli {
namespace {

constexpr Index kDefaultViews = 90;
constexpr Named<double> kAngleUnits[] = {{"deg", 1}, {"rad", Degrees(1)}};

// Enough to see the circle that is inscribed in the image.
Index SpanningBins(const StatedGeometry& stated) {
  const Geometry geometry = StatedGeometry{.center = 0}.Over(stated).Complete({0}, 1);
  const double radius = static_cast<double>(geometry.size) * geometry.pixel_size / 2;
  return static_cast<Index>(
      std::clamp<double>(std::ceil(2 * geometry.BinAt(radius) - 1e-6), 1, kMaxBins));
}

}  // namespace

GeometryFlags::GeometryFlags(CommandLine& line) : line_(line) {
  line.Group("Geometry");
  line.Add("angles", "START:STOP|FILE",
           "equally spaced views with STOP excluded, or a file that lists them; needed if the scan "
           "has none. A simulation takes 0:180, or 0:360 for a fan",
           Text(angles_));
  line.AddSwitch("endpoint", "the last view lies at STOP", endpoint_);
  line.Add("angle-unit", "deg|rad", "the unit of --angles, or of a file's own; deg",
           Choice(kAngleUnits, degrees_per_unit_));
  line.Add("center", "auto|BIN",
           "where the axis falls on the detector; from the file, else estimated",
           NumberOr("auto", stated_.center));
  line.Add("geometry", "BEAM",
           "parallel, fan (a flat detector) or fan-curved; from the file, else parallel",
           Choice(kBeams, stated_.beam));
  line.Add("source-to-axis", "L", "a fan's distance from its source to the axis",
           Number(stated_.source_to_axis));
  line.Add("source-to-detector", "L", "and from its source to the detector",
           Number(stated_.source_to_detector));
  line.Add("detector-pitch", "L", "the distance between bins; 1", Number(stated_.pitch));
  line.Add("size", "N", "the image is N x N; the number of bins", Integer(stated_.size));
  line.Add("pixel-size", "L", "the width of a pixel; the pitch over the magnification",
           Number(stated_.pixel_size));
  line.Add("length-unit", "NAME", "what the lengths are in, such as mm, to label the outputs",
           ShortWord(stated_.length_unit));
}

void GeometryFlags::AddCounts() {
  line_.Add("views", "N", fmt::format("the number of views; {}", kDefaultViews), Integer(views_));
  line_.Add("bins", "N", "the number of bins; enough to span the image", Integer(bins_));
}

decltype(ScanOptions::angles) GeometryFlags::Angles() const {
  const std::string text = angles_.value_or("");
  const std::vector<std::string_view> ends = Split(text, ':');
  const double unit = degrees_per_unit_.value_or(1);
  std::error_code ignored;
  const bool is_file = std::filesystem::exists(text, ignored);
  if (!is_file && ends.size() == 2) {
    const AngleRange range = {unit * ParseNumber("the START of --angles", ends[0]),
                              unit * ParseNumber("the STOP of --angles", ends[1]), endpoint_};
    if (range.start == range.stop) {
      throw InputError("--angles {} spans nothing; write a range such as 0:180", text);
    }
    return range;
  }
  if (angles_ && !is_file) {
    throw InputError("--angles is {}, which is neither START:STOP nor a file; write it as 0:180",
                     Quote(text));
  }
  if (endpoint_)
    throw InputError("--endpoint applies to --angles START:STOP; give that, or drop it");
  if (!angles_) return {};
  std::vector<double> angles = ReadAngles(line_.Input(text));
  for (double& angle : angles) angle *= unit;
  return angles;
}

void GeometryFlags::Describe(ScanOptions& options) const {
  options.angles = Angles();
  options.degrees_per_unit = degrees_per_unit_;
  options.geometry = stated_;
  options.estimate_center = line_.Has("center") && !stated_.center;
}

Geometry GeometryFlags::Build(std::optional<Index> default_size) const {
  if (views_) RequireWithin("--views", static_cast<double>(*views_), 1, kMaxViews);
  if (bins_) RequireWithin("--bins", static_cast<double>(*bins_), 1, kMaxBins);
  if (degrees_per_unit_ && !angles_)
    throw InputError("--angle-unit applies to --angles; give that, or drop it");
  const auto stated_angles = Angles();
  std::vector<double> angles;
  if (const auto* list = std::get_if<std::vector<double>>(&stated_angles)) {
    angles = *list;
  } else {
    const auto* range = std::get_if<AngleRange>(&stated_angles);
    const AngleRange whole = {0, stated_.is_fan() ? 360.0 : 180.0};
    angles = (range != nullptr ? *range : whole).Spread(views_.value_or(kDefaultViews));
  }
  if (views_ && *views_ != std::ssize(angles)) {
    throw InputError("--views is {}, but --angles lists {}; drop --views", *views_, angles.size());
  }

  StatedGeometry stated = stated_.Over({.size = default_size ? default_size : bins_});
  if (stated.pixel_size && !stated.pitch) {  // It then sets the scale of the whole scan.
    RequirePositive("--pixel-size", *stated.pixel_size);
    stated.pitch = *stated.pixel_size * std::max(1.0, stated.magnification());
  }
  return stated.Complete(std::move(angles), bins_ ? *bins_ : SpanningBins(stated));
}

SimulationFlags::SimulationFlags(CommandLine& line, GeometryFlags& geometry)
    : line_(line), geometry_(geometry) {
  const size_t first = line.options().size();
  line.Group("Simulation");
  geometry.AddCounts();
  line.Add("photons", "N",
           "Poisson noise: the mean count of a ray through air, or 0 for none; 10000",
           Number(noise_.photons));
  line.Add("peak-attenuation", "P|physical",
           "for Poisson noise, the darkest ray passes exp(-P) of its photons; 2. 'physical' takes "
           "the phantom's values as true attenuation",
           NumberOr("physical", noise_.peak_attenuation));
  line.Add(
      "gaussian-noise", "SIGMA",
      "Gaussian noise on the line integrals, in place of Poisson unless --photons is given too",
      Number(noise_.gaussian_sigma));
  line.Add("seed", "N", "of the noise; 1", [this](const auto& flag, const auto& value) {
    const Index seed = ParseInteger(flag, value);
    RequireWithin(flag, static_cast<double>(seed), 0, 0x1p53);
    noise_.seed = seed;
  });
  for (size_t i = first; i < line.options().size(); ++i) names_.push_back(line.options()[i].name);
}

RawScan SimulationFlags::Simulate(const std::string& phantom, const Variation& vary) const {
  const std::unique_ptr<Phantom> object = OpenPhantom(line_.Input(phantom));
  NoiseOptions noise = noise_;
  if (line_.Has("gaussian-noise") && !line_.Has("photons")) noise.photons = 0;
  Geometry geometry = geometry_.Build(object->NaturalSize());
  if (vary) vary(geometry, noise);
  return splitray::Simulate(*object, geometry, noise);
}

void SimulationFlags::RequireNone() const {
  for (const std::string& name : names_) {
    if (line_.Has(name)) {
      throw InputError("--{} applies to a --phantom, not to a scan that is read; {}", name,
                       name == "views" ? "--use-views picks views" : "drop it");
    }
  }
}

}  // namespace splitray::cli
