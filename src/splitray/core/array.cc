#include "splitray/core/array.h"

#include "splitray/core/error.h"
#include "splitray/core/memory.h"
#include "splitray/core/parallel.h"

namespace splitray {

Image::Image(Index row_count, Index column_count, float fill)
    : rows(row_count), cols(column_count), values(row_count * column_count) {
  RequireWhole();
  ParallelBlocks(values.size(), kHugePageBytes / sizeof(float),
                 [&](Index first, Index count) { values.segment(first, count) = fill; });
}

void Image::RequireWhole() const {
  if (rows < 0 || cols < 0 || values.size() != rows * cols) {
    throw InputError("an image of {} x {} has {} values; give one for each place", rows, cols,
                     values.size());
  }
}

void RequireStack(std::string_view what, const Stack& images) {
  for (const Image& image : images) {
    image.RequireWhole();
    if (!image.HasShapeOf(images.front()))
      throw InputError("the slices of {} differ in shape; they must agree", what);
  }
  if (images.empty() || images.front().values.size() == 0)
    throw InputError("{} is empty; give some values", what);
}

Image Joined(const Stack& images) {
  const Index pixels = images.front().values.size();
  Image joined = Image::Unset(std::ssize(images) * images.front().rows, images.front().cols);
  for (Index i = 0; i < std::ssize(images); ++i)
    joined.values.segment(i * pixels, pixels) = images[i].values;
  return joined;
}

Stack Unjoined(const Vector<float>& values, Index rows, Index cols) {
  Stack images;
  for (Index first = 0; first < values.size(); first += rows * cols)
    images.emplace_back(rows, cols, values.segment(first, rows * cols));
  return images;
}

Image SelectRows(const Image& image, const std::vector<Index>& rows) {
  constexpr Index kRowsPerTask = 256;
  Image selected = Image::Unset(std::ssize(rows), image.cols);
  ParallelBlocks(selected.rows, kRowsPerTask, [&](Index first, Index count) {
    for (Index r = first; r < first + count; ++r) selected.row(r) = image.row(rows[r]);
  });
  return selected;
}

Image Cropped(Image image, Index rows, Index cols) {
  if (image.rows == rows && image.cols == cols) return image;
  Image cropped = Image::Unset(rows, cols);
  for (Index r = 0; r < rows; ++r)
    cropped.row(r) = image.row(r + (image.rows - rows) / 2).segment((image.cols - cols) / 2, cols);
  return cropped;
}

}  // namespace splitray
