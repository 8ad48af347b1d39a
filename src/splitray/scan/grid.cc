#include "splitray/scan/grid.h"

#include <numeric>

namespace splitray {

std::vector<Index> IndexRange::Listed() const {
  std::vector<Index> indices(size());
  std::iota(indices.begin(), indices.end(), begin);
  return indices;
}

Image Rectangle::Of(Image image) const {
  if (pixels() == image.values.size()) return image;
  Image part = Image::Unset(rows.size(), columns.size());
  for (Index row = 0; row < part.rows; ++row)
    part.row(row) = image.row(rows.begin + row).segment(columns.begin, part.cols);
  return part;
}

Vector<bool> Grid::Circle(double radius) const {
  // In pixels, in which a centred grid's coordinates are exact.
  const Vector<double> x =
      Vector<double>::LinSpaced(columns, -Middle(columns), Middle(columns)) + origin.x / voxel;
  Vector<bool> inside(pixels());
  for (Index row = 0; row < rows; ++row) {
    const double y = Middle(rows) - static_cast<double>(row) + origin.y / voxel;
    inside.segment(row * columns, columns) = x.square() + Square(y) <= Square(radius / voxel);
  }
  return inside;
}

}  // namespace splitray
