#pragma once

// What stays in a detector column through all the views: its offset, and any edge of the object
// that is centred on the axis.

#include <optional>
#include <vector>

#include "splitray/core/array.h"
#include "splitray/prepare/input/line_integrals.h"

namespace splitray {

// The σ of the blur that parts fine detail from the rest. An object has much that is coarser.
inline constexpr double kDetailBins = 3;
// How far Detail then spreads a point.
inline constexpr auto kDetailReach = static_cast<Index>(2 * (3 * kDetailBins + 1));

Image BlurredAlongRows(const Image& image, double bins);

// What a blur takes out, twice over, so that cubics leave nothing.
Image Detail(Image image, double bins = kDetailBins);

struct ColumnMedians {
  static constexpr Index kSectors = 4;  // In a half turn, little of an object lasts through one.

  // `views` are in the order of their angles.
  static ColumnMedians Of(const Image& detail, const std::vector<Index>& views);

  Vector<float> values;
  Vector<float> variances;  // Of their errors, from how they differ between sectors of the turn.
  Image sectors;            // (sector, bin)
};

// Takes out of a profile of fine detail the edges of the discs that are centred on the axis, by
// matching pursuit, for as long as one stands out from the rest by `least_sigmas`. Returns their
// radii.
std::vector<double> RemoveCenteredDiscs(double center, double least_sigmas, Vector<float>& profile);

// What the data alone say of the offset of each detector column, before any image is known.
//
// Offsets are in the detail of every sector of the turn alike, which the object's features are not,
// and differ between the two sides of the axis, which its centred walls do not.
struct ColumnOffsetPrior {
  static constexpr float kMostSpreads = 2.5F;  // That an offset may be. One in 80 is larger.

  // Nothing unless some offsets are plain.
  static std::optional<ColumnOffsetPrior> Of(const Measurements& measurements,
                                             const std::vector<double>& angles, double center);

  Vector<float> mean;    // A first estimate.
  Vector<float> spread;  // About 0. It is 0 at a centred wall, which an offset would eat.
  double width = 0;      // The σ, in bins, of a blur that would remove them.
};

// Whether concentric layers lie so near the axis that no offset can be told from them.
bool ShowsConcentricLayers(const Measurements& measurements, const std::vector<double>& angles,
                           double center);

// What each column adds to all of its line integrals, as an error in its gain does. Each such
// offset draws a ring. Only their fast variation from column to column is found, which is what
// shows.
//
// The median over the views of each view's fine detail holds the offsets, and also the edges of any
// disc or annulus that is centred on the axis. Those have a known profile, the same on both sides,
// and are fitted and left in the data.
Vector<float> ColumnOffsets(const Measurements& measurements, const std::vector<double>& angles,
                            double center);

}  // namespace splitray
