#pragma once

#include <string>
#include <vector>

#include "splitray/core/names.h"
#include "splitray/prepare/object/ellipse.h"
#include "splitray/scan/scan.h"

namespace splitray {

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
