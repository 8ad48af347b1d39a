#pragma once

// Interpolation from a grid of frequencies on to spokes through its origin, and the transpose.
// The window is Kaiser and Bessel's, with the shape of Beatty, Nishimura and Pauly (2005).

#include <span>

#include "splitray/projectors/kernels.h"

namespace splitray {

// The grid is this much finer than the image needs.
inline constexpr double kOversampling = 1.25;

// The window's transform, at a position in units of the grid's period. The image is divided by it.
double WindowTransform(double position);

// Complex values, each a real and an imaginary part, at the frequencies (u, v) that spokes of some
// length come near. The image is real, so v ≥ 0 is enough.
struct FrequencyGrid {
  static constexpr Index kMargin = 2;  // How far the window reaches.

  // It can also hold `least_rows` rows of something else.
  FrequencyGrid(double radius, Index least_rows);

  Index floats() const { return rows * stride; }

  Index most_u;   // Row r has u = r − most_u.
  Index rows;     // At least 2·most_u + 1.
  Index columns;  // Column c has v = c − kMargin. They fill whole ComplexLanes.
  Index stride;   // In floats.
};

// Its point k is at k·(u_step, v_step), in cells of the grid.
struct Spoke {
  Fixed u_step;
  Fixed v_step;  // Never negative.
};

struct Spokes {
  std::span<const Spoke> spokes;
  Index points;   // On each.
  float* values;  // (spoke, point, real or imaginary)
};

void SampleSpokes(const FrequencyGrid& grid, const float* cells, const Spokes& spokes);
// Sets every cell.
void SpreadSpokes(const FrequencyGrid& grid, const Spokes& spokes, float* cells);

}  // namespace splitray
