#include "splitray/projectors/system_matrix.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <vector>

#include "splitray/core/error.h"
#include "splitray/core/memory.h"
#include "splitray/core/parallel.h"
#include "splitray/projectors/ray_path.h"

namespace splitray {
namespace {

// Calls visit(pixel, weight) for each nonzero weight of the ray.
template <typename Visit>
void ForEachWeight(const RayPath& path, const Grid& grid, Visit visit) {
  const SliceLines lines(grid, path.by_columns);
  for (Index line = 0; line < lines.count; ++line) {
    const double crossing = path.Crossing(line);
    const auto before = static_cast<Index>(std::floor(crossing));
    for (Index k = std::max<Index>(before, 0); k <= std::min(before + 1, lines.length - 1); ++k) {
      const double share = 1 - std::abs(crossing - static_cast<double>(k));
      if (share > 0)
        visit(path.by_columns ? k * grid.columns + line : line * grid.columns + k,
              path.length * share);
    }
  }
}

// Each line that a ray crosses within the image gives it at most two weights.
double BoundWeights(const RayPath& path, const Grid& grid) {
  const auto lines = static_cast<double>(SliceLines(grid, path.by_columns).count);
  const auto length = static_cast<double>(SliceLines(grid, path.by_columns).length);
  if (path.slope == 0) return path.start > -1 && path.start < length ? 2 * lines : 0;
  const double enter = std::clamp((-1 - path.start) / path.slope, -1.0, lines);
  const double leave = std::clamp((length - path.start) / path.slope, -1.0, lines);
  return 2 * std::min(std::ceil(std::abs(leave - enter)), lines);
}

// Calls visit(row of A, path) for every ray, with the views in parallel.
template <typename Visit>
void ForEachRay(const Geometry& geometry, Visit visit) {
  ParallelFor(geometry.views(), [&](Index view) {
    for (Index bin = 0; bin < geometry.bins; ++bin) {
      visit(view * geometry.bins + bin, TraceRay(geometry, view, static_cast<double>(bin)));
    }
  });
}

}  // namespace

void RequireMatrixFits(double bytes, std::optional<double> memory_limit) {
  constexpr std::string_view kMend = "use --projector fast, or a smaller --size";
  constexpr double kMaxIndex = std::numeric_limits<int>::max();
  RequireMemory("the stored matrix", bytes, kMend, memory_limit);
  if (bytes / kBytesPerStoredWeight > kMaxIndex) {
    throw InputError("the stored matrix needs {}, with more weights than 32-bit indices count; {}",
                     FormatBytes(bytes), kMend);
  }
}

double StoredMatrixBytes(const Geometry& geometry) {
  std::vector<double> weights(geometry.views());
  ForEachRay(geometry, [&](Index ray, const RayPath& path) {
    weights[ray / geometry.bins] += BoundWeights(path, geometry.grid());
  });
  return kBytesPerStoredWeight * std::accumulate(weights.begin(), weights.end(), 0.0) +
         sizeof(int) * static_cast<double>(geometry.rays() + geometry.pixels());
}

SparseMatrix<float> AssembleMatrix(const Geometry& geometry, std::optional<double> memory_limit) {
  geometry.Validate();
  RequireMatrixFits(StoredMatrixBytes(geometry), memory_limit);

  SparseMatrix<float> matrix(geometry.rays(), geometry.pixels());
  int* const row_starts = matrix.outerIndexPtr();
  ForEachRay(geometry, [&](Index ray, const RayPath& path) {
    ForEachWeight(path, geometry.grid(), [&](Index, double) { ++row_starts[ray + 1]; });
  });
  std::partial_sum(row_starts, row_starts + matrix.rows() + 1, row_starts);
  matrix.resizeNonZeros(row_starts[matrix.rows()]);

  ForEachRay(geometry, [&](Index ray, const RayPath& path) {
    std::vector<std::pair<int, float>> entries;
    entries.reserve(row_starts[ray + 1] - row_starts[ray]);
    ForEachWeight(path, geometry.grid(),
                  [&](Index pixel, double weight) { entries.emplace_back(pixel, weight); });
    if (path.by_columns) std::ranges::sort(entries);  // Eigen wants each row's columns in order.
    for (Index slot = row_starts[ray]; const auto& [pixel, weight] : entries) {
      matrix.innerIndexPtr()[slot] = pixel;
      matrix.valuePtr()[slot++] = weight;
    }
  });
  return matrix;
}

}  // namespace splitray
