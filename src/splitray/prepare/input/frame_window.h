#pragma once

#include <algorithm>
#include <cmath>

#include "splitray/scan/geometry.h"

namespace splitray {

// The part of the frames that is in use, and how its pixels are joined. Rows and bins are the
// joined ones, and count from its corner, everywhere except in what a user states and is told.
struct FrameWindow {
  bool is_whole() const { return rows.size() == frame_rows && bins.size() == frame_bins; }
  Index joined_pixels() const { return row_factor * bin_factor; }
  Index kept_rows() const { return rows.size() / row_factor; }
  Index kept_bins() const { return bins.size() / bin_factor; }
  // The joined rows that the whole frame would have, and those of them that are kept.
  Index whole_rows() const { return frame_rows / row_factor; }
  IndexRange AmongWholeRows() const {
    return IndexRange{0, kept_rows()}.Moved(rows.begin / row_factor);
  }

  double FrameBin(double bin) const {
    return static_cast<double>(bins.begin) + Middle(bin_factor) +
           static_cast<double>(bin_factor) * bin;
  }
  double FrameRow(double row) const {
    return static_cast<double>(rows.begin) + Middle(row_factor) +
           static_cast<double>(row_factor) * row;
  }
  // The axis's bin in the frame's middle row, from its bin in the window's, and the reverse.
  double CenterInFrame(double center, double tilt) const {
    return FrameBin(center) -
           std::tan(Radians(tilt)) * (FrameRow(Middle(kept_rows())) - Middle(frame_rows));
  }
  double CenterInWindow(double center, double tilt) const {
    return (center - CenterInFrame(0, tilt)) / static_cast<double>(bin_factor);
  }
  double NearestBin(double bin) const { return std::clamp(bin, 0.0, 2 * Middle(kept_bins())); }

  // These are all in the frame's own pixels.
  Index frame_rows = 0;
  Index frame_bins = 0;
  IndexRange rows;
  IndexRange bins;
  Index row_factor = 1;
  Index bin_factor = 1;
};

}  // namespace splitray
