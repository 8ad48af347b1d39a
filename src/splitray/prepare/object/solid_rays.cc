#include "splitray/prepare/object/solid_rays.h"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <span>

#include "splitray/prepare/evidence.h"
#include "splitray/prepare/object/shadow.h"

namespace splitray {
namespace {

// Chords are sorted into so many lengths, over each of which hardening is all but linear.
constexpr Index kLengths = 32;

struct ChordSample {
  double chord;
  double darkness;
};

// An outline is drawn wide, to be safe. Near a smooth rim the square of the line integral falls
// linearly to 0, so the edges at two levels show where the rim truly is.
std::optional<Ellipse> TrueRim(const Scan& scan, const ShadowLevels& levels) {
  const double inner_level = kPlainShadow + kShadowShare;
  const Outline outline = Outline::Of(scan);
  std::vector<Ray> outer = ShadowEdges(scan, levels.At(kPlainShadow));
  const std::vector<Ray> inner = ShadowEdges(scan, levels.At(inner_level));
  if (!outline.is_fitted() || outer.size() != inner.size()) return std::nullopt;
  for (size_t i = 0; i < outer.size(); ++i) {
    outer[i].distance +=
        (outer[i].distance - inner[i].distance) / (Square(inner_level / kPlainShadow) - 1);
  }
  const std::optional<EllipseFit> fit = FitEllipse(outer, outline.kind == Outline::Kind::kDisc);
  return fit ? std::optional(fit->ellipse) : std::nullopt;
}

// The mean of those that may be solid: all but the faint tail, which passed through holes.
ChordSample SolidMean(std::vector<ChordSample> rays, double noise) {
  const auto density = [](const ChordSample& ray) { return ray.darkness / ray.chord; };
  std::ranges::sort(rays, {}, density);
  const ChordSample dark = rays[rays.size() * 9 / 10];
  const double faintest = density(dark) - 3.5 * noise / dark.chord;
  ChordSample sum = {0, 0};
  double count = 0;
  for (const ChordSample& ray : std::span(rays).first(rays.size() - rays.size() / 100)) {
    if (density(ray) < faintest) continue;
    sum = {sum.chord + ray.chord, sum.darkness + ray.darkness};
    ++count;
  }
  return {sum.chord / count, sum.darkness / count};
}

// One sample for each length of chord, from the shortest that the detector's blur leaves alone.
std::vector<ChordSample> UpperEnvelope(const Scan& scan, const Ellipse& rim, double air) {
  const Geometry& geometry = scan.geometry;
  const double longest = 2 * rim.SemiAxes()[0];
  std::vector<std::vector<ChordSample>> by_length(kLengths + 1);
  for (Index view = 0; view < geometry.views(); view += CeilDiv(geometry.views(), kEnoughSamples)) {
    for (Index bin = 0; bin < geometry.bins; ++bin) {
      if (scan.inverse_sigma(view, bin) == 0) continue;
      const double chord = rim.Chord(geometry.RayAt(view, static_cast<double>(bin)));
      by_length[static_cast<Index>(chord / longest * kLengths)].push_back(
          {chord, scan.sinogram(view, bin) - air});
    }
  }
  std::vector<ChordSample> envelope;
  for (std::vector<ChordSample>& rays :
       std::span(by_length).subspan(static_cast<size_t>(kRemnant * kLengths))) {
    if (rays.size() >= 5) envelope.push_back(SolidMean(std::move(rays), scan.noise));
  }
  return envelope;
}

// (a, b) with chord ≈ a·darkness + b·darkness².
Eigen::Vector2d FitChords(const std::vector<ChordSample>& samples, bool hardened) {
  Eigen::Matrix2d normal = Eigen::Matrix2d::Zero();
  Eigen::Vector2d pull = Eigen::Vector2d::Zero();
  for (const auto& [chord, darkness] : samples) {
    const Eigen::Vector2d terms(darkness, hardened ? Square(darkness) : 0);
    normal += terms * terms.transpose();
    pull += chord * terms;
  }
  if (!hardened) normal(1, 1) = 1;
  return normal.inverse() * pull;
}

// How far out the outermost hole reaches, as a share of the way from the rim's centre. A hole makes
// a run of rays fainter than solid material would.
double OutermostHole(const Scan& scan, const Ellipse& rim, const SolidFit& solid) {
  constexpr double kSigmas = 3;  // A run of such rays is as rare as a plain one.
  const Geometry& geometry = scan.geometry;
  // The rim itself errs by a harmless share of the longest chord, at each end.
  const double plain =
      kSigmas * scan.noise + 2 * kHarmlessShare * 2 * rim.SemiAxes()[0] * solid.attenuation;
  double outermost = 0;
  for (Index view = 0; view < geometry.views(); ++view) {
    std::vector<double> run;
    for (Index bin = 0; bin < geometry.bins; ++bin) {
      const Ray ray = geometry.RayAt(view, static_cast<double>(bin));
      const Eigen::Vector2d normal(ray.normal_x, ray.normal_y);
      const double reach = rim.Reach(normal) - normal.dot(rim.center);
      const double offset = std::abs(ray.distance - normal.dot(rim.center));
      const double lack =
          solid.attenuation * rim.Chord(ray) - (scan.sinogram(view, bin) - solid.air);
      if (lack < plain || offset > reach - 2 * kEdgeBins * geometry.axis_pitch()) {
        run.clear();
        continue;
      }
      run.push_back(offset / reach);
      if (std::ssize(run) >= kLeastRun) outermost = std::max({outermost, run.front(), run.back()});
    }
  }
  return outermost;
}

}  // namespace

std::optional<SolidFit> FitSolidRays(const Scan& scan, bool hardened) {
  const ShadowLevels levels(scan);
  const std::optional<Ellipse> rim = TrueRim(scan, levels);
  if (!rim) return std::nullopt;
  const std::vector<ChordSample> envelope = UpperEnvelope(scan, *rim, levels.air);
  if (std::ssize(envelope) < kLengths / 4) return std::nullopt;

  // Starts from the shortest chords, and takes in all that are not fainter than the curve says.
  const double leeway = kHarmlessShare * envelope.back().chord;
  std::vector<ChordSample> solid(envelope.begin(), envelope.begin() + kLengths / 4);
  Eigen::Vector2d fit;
  const auto excess = [&](const ChordSample& sample) {
    return sample.chord - sample.darkness * (fit[0] + fit[1] * sample.darkness);
  };
  for (int round = 0; round < kMostRounds && std::ssize(solid) >= kLengths / 4; ++round) {
    fit = FitChords(solid, hardened);
    solid = envelope;
    std::erase_if(solid, [&](const ChordSample& sample) { return !(excess(sample) < leeway); });
  }
  const auto too_dark = [&](const ChordSample& sample) { return excess(sample) < -2 * leeway; };
  if (std::ssize(solid) < kLengths / 4 || !(fit[0] > 0) || std::ranges::any_of(solid, too_dark)) {
    return std::nullopt;
  }
  return SolidFit{levels.air, 1 / fit[0], fit[1] / fit[0]};
}

Vector<bool> SolidRim(const Scan& scan) {
  constexpr double kShareOfDepth = 0.9;  // The edge of a hole is too thin to show.
  constexpr double kDeepest =
      0.16;  // Of the radius. A few inner holes say little of the other sides.
  constexpr double kBlurredPixels = 1.5;  // Those that the rim cuts, and their neighbours.
  const Geometry& geometry = scan.geometry;
  Vector<bool> solid = Vector<bool>::Zero(geometry.pixels());
  const std::optional<SolidFit> fit = FitSolidRays(scan, false);
  const std::optional<Ellipse> rim = TrueRim(scan, ShadowLevels(scan));
  if (!fit || !rim) return solid;
  const double inner =
      1 - std::min(kShareOfDepth * (1 - OutermostHole(scan, *rim, *fit)), kDeepest);
  const double outer = 1 - kBlurredPixels * geometry.pixel_size / rim->SemiAxes()[1];
  const Eigen::Matrix2d metric = rim->shape.inverse();
  const Grid grid = geometry.grid();
  for (Index row = 0; row < grid.rows; ++row) {
    for (Index col = 0; col < grid.columns; ++col) {
      const Eigen::Vector2d place(grid.X(static_cast<double>(col)),
                                  grid.Y(static_cast<double>(row)));
      const Eigen::Vector2d offset = place - rim->center;
      const double way = std::sqrt(offset.dot(metric * offset));
      solid[row * grid.columns + col] = way > inner && way < outer;
    }
  }
  return solid;
}

}  // namespace splitray
