#pragma once

// What stays in a detector column through all the views: its offset, and any edge of the object
// that is centred on the axis.

#include <vector>

#include "splitray/core/array.h"

namespace splitray {

// The σ of the blur that parts fine detail from the rest, and how far Detail then spreads a point.
inline constexpr double kDetailBins = 3;
inline constexpr Index kDetailReach = 20;

Image BlurredAlongRows(const Image& image, double bins);

// What a blur takes out, twice over, so that cubics leave nothing.
Image Detail(Image image, double bins = kDetailBins);

struct ColumnMedians {
  static constexpr Index kSectors = 4;

  // `views` are in the order of their angles.
  static ColumnMedians Of(const Image& detail, const std::vector<Index>& views);

  Vector<float> values;
  Vector<float> variances;  // Of their errors, from how they differ between sectors of the turn.
  Image sectors;            // (sector, bin)
};

// Takes out of a profile of fine detail the edges of the discs that are centred on the axis, by
// matching pursuit, for as long as one is `significance` times the profile's spread. Returns their
// radii.
std::vector<double> RemoveCenteredDiscs(double center, double significance, Vector<float>& profile);

}  // namespace splitray
