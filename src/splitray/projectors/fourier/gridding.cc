#include "splitray/projectors/fourier/gridding.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "splitray/core/lanes.h"
#include "splitray/core/parallel.h"

namespace splitray {
namespace {

// Five taps always lie within two aligned vectors of four complex cells. Stores to those reach the
// next point's loads at once, where overlapping ones would stall.
constexpr Index kWindowTaps = 2 * FrequencyGrid::kMargin + 1;
constexpr Index kCellsInLanes = kLaneCount / 2;

// A band of the grid's rows stays in the second-level cache while every spoke crosses it.
constexpr Index kGridBandRows = 32;

double WindowShape() {
  return std::numbers::pi *
         std::sqrt(Square(kWindowTaps * (kOversampling - 0.5) / kOversampling) - 0.8);
}

// The taps at each of kSteps positions within a cell, and their slopes toward the next.
struct WindowTable {
  static constexpr int kStepBits = 6;
  static constexpr Index kSteps = 1 << kStepBits;
  static constexpr Index kLead = 2 * (kCellsInLanes - 1);

  struct Step {
    std::array<float, kLaneCount> taps, slopes;
    // Each twice over, for both parts of a cell, after kLead zeros.
    std::array<float, 3 * kLaneCount> paired_taps, paired_slopes;
  };

  WindowTable() {
    const auto window = [](Index tap, Index step) {
      const double distance = static_cast<double>(tap - FrequencyGrid::kMargin) + 0.5 -
                              static_cast<double>(step) / kSteps;
      const double inside = std::max(1 - Square(2 * distance / kWindowTaps), 0.0);
      return static_cast<float>(std::cyl_bessel_i(0.0, WindowShape() * std::sqrt(inside)) /
                                std::cyl_bessel_i(0.0, WindowShape()));
    };
    for (Index i = 0; i < kSteps; ++i) {
      Step& step = steps[i];
      for (Index tap = 0; tap < kWindowTaps; ++tap) {
        step.taps[tap] = window(tap, i);
        step.slopes[tap] = window(tap, i + 1) - window(tap, i);
        std::fill_n(&step.paired_taps[kLead + 2 * tap], 2, step.taps[tap]);
        std::fill_n(&step.paired_slopes[kLead + 2 * tap], 2, step.slopes[tap]);
      }
    }
  }

  std::array<Step, kSteps> steps{};
};

const WindowTable& TheWindowTable() {
  static const WindowTable kTable;
  return kTable;
}

// The weights about one point. The whole parts of `row` and `column` are those of its first tap.
struct WindowAtPoint {
  SPLITRAY_INLINE WindowAtPoint(const WindowTable& table, Fixed row, Fixed column, Index stride) {
    const Index shift = column >> kFractionBits & (kCellsInLanes - 1);
    first = (row >> kFractionBits) * stride + 2 * ((column >> kFractionBits) - shift);

    const WindowTable::Step& down = StepOf(table, row);
    rows = LoadLanes(down.taps.data()) + PastStep(row) * LoadLanes(down.slopes.data());
    const WindowTable::Step& along = StepOf(table, column);
    const float* const taps = along.paired_taps.data() + WindowTable::kLead - 2 * shift;
    const float* const slopes = along.paired_slopes.data() + WindowTable::kLead - 2 * shift;
    left = LoadLanes(taps) + PastStep(column) * LoadLanes(slopes);
    right = LoadLanes(taps + kLaneCount) + PastStep(column) * LoadLanes(slopes + kLaneCount);
  }

  static constexpr int kBitsPastStep = kFractionBits - WindowTable::kStepBits;

  static SPLITRAY_INLINE const WindowTable::Step& StepOf(const WindowTable& table, Fixed at) {
    return table.steps[at >> kBitsPastStep & (WindowTable::kSteps - 1)];
  }
  static SPLITRAY_INLINE float PastStep(Fixed at) {
    constexpr int kStep = 1 << kBitsPastStep;
    return static_cast<float>(at & (kStep - 1)) * (1 / static_cast<float>(kStep));
  }

  Index first;  // Of the grid's floats.
  Lanes rows;
  Lanes left;
  Lanes right;
};

// The points of a spoke whose first taps lie in one band.
struct SpokeInBand {
  SpokeInBand(const FrequencyGrid& grid, const Spokes& spokes, Index index, Index band)
      : step(spokes.spokes[index]) {
    const Fixed origin = (grid.most_u - FrequencyGrid::kMargin) * kFixedOne + kFixedOne / 2;
    // How many points lie before the spoke crosses the top of a band.
    const auto points_before = [&](Index which) {
      const Fixed top = which * kGridBandRows * kFixedOne;
      const Fixed distance = step.u_step < 0 ? origin - top + 1 : top - origin;
      if (distance <= 0) return Index{0};
      if (step.u_step == 0) return spokes.points;
      return std::min(CeilDiv(distance, std::abs(step.u_step)), spokes.points);
    };
    const Index at_top = points_before(band);
    const Index at_bottom = points_before(band + 1);
    const Index begin = std::min(at_top, at_bottom);
    count = std::abs(at_bottom - at_top);
    row = origin + begin * step.u_step;
    column = kFixedOne / 2 + begin * step.v_step;
    values = spokes.values + 2 * (index * spokes.points + begin);
  }

  SPLITRAY_INLINE void Advance() {
    --count;
    row += step.u_step;
    column += step.v_step;
    values += 2;
  }

  Spoke step;
  Index count;
  Fixed row;
  Fixed column;
  float* values;
};

SPLITRAY_VECTOR_CLONES
void SampleSpoke(const WindowTable& table, SpokeInBand point, const float* cells, Index stride) {
  for (; point.count > 0; point.Advance()) {
    const WindowAtPoint window(table, point.row, point.column, stride);
    const float* const first = cells + window.first;
    Lanes left = window.rows[0] * LoadLanes(first);
    Lanes right = window.rows[0] * LoadLanes(first + kLaneCount);
#pragma GCC unroll 4
    for (Index tap = 1; tap < kWindowTaps; ++tap) {
      left += window.rows[tap] * LoadLanes(first + tap * stride);
      right += window.rows[tap] * LoadLanes(first + tap * stride + kLaneCount);
    }
    Lanes sum = window.left * left + window.right * right;
    sum += Lanes{sum[4], sum[5], sum[6], sum[7], sum[0], sum[1], sum[2], sum[3]};
    sum += Lanes{sum[2], sum[3], sum[0], sum[1], sum[6], sum[7], sum[4], sum[5]};
    point.values[0] = sum[0];
    point.values[1] = sum[1];
  }
}

SPLITRAY_VECTOR_CLONES
void SpreadSpoke(const WindowTable& table, SpokeInBand point, float* cells, Index stride) {
  for (; point.count > 0; point.Advance()) {
    const WindowAtPoint window(table, point.row, point.column, stride);
    const Lanes value = RepeatedPair(point.values);
    const Lanes left = window.left * value;
    const Lanes right = window.right * value;
#pragma GCC unroll 5
    for (Index tap = 0; tap < kWindowTaps; ++tap) {
      float* const first = cells + window.first + tap * stride;
      AddLanes(window.rows[tap] * left, first);
      AddLanes(window.rows[tap] * right, first + kLaneCount);
    }
  }
}

}  // namespace

double WindowTransform(double position) {
  static const double kPeak = std::cyl_bessel_i(0.0, WindowShape());
  const double root =
      std::sqrt(Square(WindowShape()) - Square(std::numbers::pi * kWindowTaps * position));
  return kWindowTaps * std::sinh(root) / root / kPeak;
}

FrequencyGrid::FrequencyGrid(double radius, Index least_rows)
    : most_u(static_cast<Index>(radius) + 1 + kMargin),
      rows(std::max(2 * most_u + 1, least_rows)),
      columns(CeilDiv(static_cast<Index>(radius) + 1 + kLaneCount, kLaneCount) * kLaneCount),
      // An odd number of cache lines, so that a column does not fall in one set of the cache.
      stride(2 * kLaneCount * (columns / kLaneCount | 1)) {}

void SampleSpokes(const FrequencyGrid& grid, const float* cells, const Spokes& spokes) {
  const WindowTable& table = TheWindowTable();
  ParallelFor(CeilDiv(grid.rows, kGridBandRows), [&](Index band) {
    for (Index i = 0; i < std::ssize(spokes.spokes); ++i)
      SampleSpoke(table, {grid, spokes, i, band}, cells, grid.stride);
  });
}

// A band's points reach into the next band. So the even bands go first, and clear the odd ones.
void SpreadSpokes(const FrequencyGrid& grid, const Spokes& spokes, float* cells) {
  const WindowTable& table = TheWindowTable();
  const Index bands = CeilDiv(grid.rows, kGridBandRows);
  for (const Index parity : {0, 1}) {
    ParallelFor(CeilDiv(bands - parity, 2), [&](Index pair) {
      const Index band = 2 * pair + parity;
      const Index top = band * kGridBandRows;
      if (parity == 0) {
        std::fill_n(cells + top * grid.stride,
                    std::min(2 * kGridBandRows, grid.rows - top) * grid.stride, 0.0F);
      }
      for (Index i = 0; i < std::ssize(spokes.spokes); ++i)
        SpreadSpoke(table, {grid, spokes, i, band}, cells, grid.stride);
    });
  }
}

}  // namespace splitray
