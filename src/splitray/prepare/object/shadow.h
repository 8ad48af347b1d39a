#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "splitray/core/names.h"
#include "splitray/scan/geometry.h"
#include "splitray/scan/scan.h"

namespace splitray {

// Of the peak. A ray that is darker crosses the object, even where the air is not level.
inline constexpr double kPlainShadow = 0.1;

// The levels of a sinogram, which no few rays can set.
struct ShadowLevels {
  explicit ShadowLevels(const Scan& scan);

  // A level between air, at 0, and the peak, at 1.
  double At(double share) const { return air + share * (peak - air); }
  // The faintest shadow that stands clear of the noise.
  double Faintest() const;

  double air = 0;
  double air_noise = 0;
  double peak = 0;
};

// The rays at which each view's shadow rises through `level`, coming in from either end. Their
// normals point away from the object. A shadow that runs off the detector has no edge there.
std::vector<Ray> ShadowEdges(const Scan& scan, double level);

// The points p with (p − center)ᵀ·shape⁻¹·(p − center) ≤ 1.
struct Ellipse {
  // How far it reaches along a unit normal: its support function.
  double Reach(const Eigen::Vector2d& normal) const;
  double Chord(const Ray& ray) const;
  // The longer first.
  Eigen::Vector2d SemiAxes() const;

  Eigen::Vector2d center;
  Eigen::Matrix2d shape;
};

struct EllipseFit {
  Ellipse ellipse;
  double misfit;  // The RMS distance from it to the tangents.
  // The standard error of its reach, in the direction where that is largest.
  double reach_error;
};

// The ellipse, or with `round` the disc, that these rays touch most nearly, by least squares.
std::optional<EllipseFit> FitEllipse(const std::vector<Ray>& tangents, bool round);

// A convex region that holds the object, found from its shadows.
struct Outline {
  enum class Kind { kDisc, kEllipse, kHull, kNone };

  // Takes a disc or an ellipse if one touches the edges of all the shadows, since that also
  // bounds the sides that no view saw. Otherwise it takes the region inside those edges.
  static Outline Of(const Scan& scan);

  // The pixels that it may reach into.
  Vector<bool> Mask(const Grid& grid) const;

  bool is_fitted() const { return kind == Kind::kDisc || kind == Kind::kEllipse; }

  Kind kind = Kind::kNone;
  Ellipse ellipse;  // If it is fitted.
  // It lies behind each of these. With none, it is the whole plane.
  std::vector<Ray> bounds;
};

inline constexpr Named<Outline::Kind> kOutlineKinds[] = {{"disc", Outline::Kind::kDisc},
                                                         {"ellipse", Outline::Kind::kEllipse},
                                                         {"hull", Outline::Kind::kHull},
                                                         {"none", Outline::Kind::kNone}};

}  // namespace splitray
