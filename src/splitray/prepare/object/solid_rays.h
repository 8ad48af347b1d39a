#pragma once

#include <optional>

#include "splitray/scan/scan.h"

namespace splitray {

// What the rays that cross only solid material say of it: for each, q + hardening·q² is attenuation
// times its length, where q is its line integral above the level of air.
struct SolidFit {
  double air;
  double attenuation;
  double hardening;
};

// For an object of one material, with a disc or an ellipse for its outline and no holes near its
// rim. Rays with the same chord through the outline are then darkest where they miss every hole.
// Gives nothing if the scan shows no such object. Unless `hardened`, the hardening is held at 0.
std::optional<SolidFit> FitSolidRays(const Scan& scan, bool hardened);

// The pixels of such an object's rim. It is taken to be solid all round, to part of the depth at
// which any view first shows a hole. There are none if the scan shows no such object.
Vector<bool> SolidRim(const Scan& scan);

}  // namespace splitray
