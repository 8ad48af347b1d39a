#include "splitray/prepare/pilot/residual_pattern.h"

#include <functional>

namespace splitray {
namespace {

// The share of the squared errors that a multiple of `shape` explains, where each group of rays has
// a multiple of its own. Chance alone explains one ray's worth in each group.
double ShareExplained(const Vector<float>& errors, const Vector<float>& shape, Index groups,
                      const std::function<Index(Index)>& group_of) {
  Vector<double> products = Vector<double>::Zero(groups);
  Vector<double> squares = products;
  for (Index ray = 0; ray < errors.size(); ++ray) {
    products[group_of(ray)] += errors[ray] * shape[ray];
    squares[group_of(ray)] += Square(shape[ray]);
  }
  return (squares > 0).select(products.square() / squares, 0).sum() / errors.square().sum() -
         static_cast<double>(groups) / static_cast<double>(errors.size());
}

}  // namespace

std::string PatternOf(const Vector<float>& errors, const Vector<float>& predicted,
                      const DataLayout& layout) {
  const auto view_of = [&](Index ray) { return ray / layout.bins % layout.views; };
  const auto pixel_of = [&](Index ray) {
    return ray / layout.rays_in_row() * layout.bins + ray % layout.bins;
  };
  const Vector<float> ones = Vector<float>::Ones(errors.size());
  Vector<float> slopes = 0 * ones;
  for (Index ray = 0; ray < errors.size(); ++ray) {
    if (ray % layout.bins > 0 && (ray + 1) % layout.bins > 0)
      slopes[ray] = predicted[ray + 1] - predicted[ray - 1];
  }
  const auto [share, clause] = std::max<std::pair<double, std::string>>(
      {{ShareExplained(errors, ones, layout.rows * layout.bins, pixel_of),
        "stays at the same place on the detector in every view"},
       {ShareExplained(errors, ones, layout.views, view_of), "raises or lowers whole views"},
       {ShareExplained(errors, slopes, layout.views, view_of), "shifts whole views sideways"},
       {ShareExplained(errors, predicted, layout.views, view_of), "scales whole views"}});
  return share > 0.5
             ? "most of what it leaves " + clause
             : "what it leaves is mostly tied neither to whole views nor to places on the detector";
}

}  // namespace splitray
