#include "splitray/projectors/fourier/gridding.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "splitray/core/instruction_sets.h"
#include "splitray/core/parallel.h"
#include "splitray/projectors/fourier/fft.h"

// Highway includes this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "splitray/projectors/fourier/gridding.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace splitray::HWY_NAMESPACE {
namespace {

#include "splitray/projectors/fourier/complex-inl.h"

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
class WindowAtPoint {
 public:
  static constexpr Index kFloatsInRow = 2 * kLaneCount;

  HWY_INLINE WindowAtPoint(const WindowTable& table, Fixed row, Fixed column, Index stride)
      : shift_(column >> kFractionBits & (kCellsInLanes - 1)),
        first_((row >> kFractionBits) * stride + 2 * ((column >> kFractionBits) - shift_)),
        along_(StepOf(table, column)),
        past_along_(PastStep(column)) {
    const WindowTable::Step& down = StepOf(table, row);
    for (Index i = 0; i < kWindowTaps; i += kLanes)
      Store(hn::MulAdd(PastStep(row), Load(&down.slopes[i]), Load(&down.taps[i])), &rows_[i]);
  }

  // Of the grid's floats.
  HWY_INLINE Index first() const { return first_; }
  HWY_INLINE Floats OfRow(Index tap) const { return Splat(rows_[tap]); }
  // For the floats of a row from the i-th on.
  HWY_INLINE Floats AlongRow(Index i) const {
    const Index place = WindowTable::kLead - 2 * shift_ + i;
    return hn::MulAdd(past_along_, Load(&along_.paired_slopes[place]),
                      Load(&along_.paired_taps[place]));
  }

 private:
  static constexpr int kBitsPastStep = kFractionBits - WindowTable::kStepBits;

  static HWY_INLINE const WindowTable::Step& StepOf(const WindowTable& table, Fixed at) {
    return table.steps[at >> kBitsPastStep & (WindowTable::kSteps - 1)];
  }
  static HWY_INLINE Floats PastStep(Fixed at) {
    constexpr int kStep = 1 << kBitsPastStep;
    return Splat(static_cast<float>(at & (kStep - 1)) * (1 / static_cast<float>(kStep)));
  }

  Index shift_;
  Index first_;
  const WindowTable::Step& along_;
  Floats past_along_;
  float rows_[kLaneCount];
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

  HWY_INLINE void Advance() {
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

// Adds up the complex numbers that lie, part by part, in one vector and then the other.
template <typename Tag>
HWY_INLINE void StoreComplexSum(Tag tag, hn::Vec<Tag> one, hn::Vec<Tag> other, float* sum) {
  if constexpr (hn::MaxLanes(Tag()) == 1) {
    hn::StoreU(one, tag, sum);
    hn::StoreU(other, tag, sum + 1);
  } else if constexpr (hn::MaxLanes(Tag()) == 2) {
    hn::StoreU(one + other, tag, sum);
  } else {
    const hn::Half<Tag> half;
    StoreComplexSum(half, LowerHalf(half, one + other), UpperHalf(half, one + other), sum);
  }
}

void SampleSpoke(const WindowTable& table, SpokeInBand point, const float* cells, Index stride) {
  for (; point.count > 0; point.Advance()) {
    const WindowAtPoint window(table, point.row, point.column, stride);
    Floats sums[2] = {Splat(0), Splat(0)};
    for (Index i = 0; i < WindowAtPoint::kFloatsInRow; i += kLanes) {
      const float* const first = cells + window.first() + i;
      Floats column = window.OfRow(0) * Load(first);
      for (Index tap = 1; tap < kWindowTaps; ++tap)
        column = hn::MulAdd(window.OfRow(tap), Load(first + tap * stride), column);
      sums[i / kLanes % 2] = hn::MulAdd(window.AlongRow(i), column, sums[i / kLanes % 2]);
    }
    StoreComplexSum(kFloats, sums[0], sums[1], point.values);
  }
}

void SpreadSpoke(const WindowTable& table, SpokeInBand point, float* cells, Index stride) {
  for (; point.count > 0; point.Advance()) {
    const WindowAtPoint window(table, point.row, point.column, stride);
    const float parts[2] = {point.values[0], point.values[1]};
    for (Index i = 0; i < WindowAtPoint::kFloatsInRow; i += kLanes) {
      const Floats value = window.AlongRow(i) * hn::OddEven(Splat(parts[1]), Splat(parts[i % 2]));
      for (Index tap = 0; tap < kWindowTaps; ++tap) {
        float* const first = cells + window.first() + tap * stride + i;
        Store(hn::MulAdd(window.OfRow(tap), value, Load(first)), first);
      }
    }
  }
}

void SampleBands(const FrequencyGrid& grid, const float* cells, const Spokes& spokes) {
  const WindowTable& table = TheWindowTable();
  ParallelFor(CeilDiv(grid.rows, kGridBandRows), [&](Index band) {
    for (Index i = 0; i < std::ssize(spokes.spokes); ++i)
      SampleSpoke(table, {grid, spokes, i, band}, cells, grid.stride);
  });
}

// A band's points reach into the next band. So the even bands go first, and clear the odd ones.
void SpreadBands(const FrequencyGrid& grid, const Spokes& spokes, float* cells) {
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

double TransformOfWindow(double position) {
  static const double kPeak = std::cyl_bessel_i(0.0, WindowShape());
  const double root =
      std::sqrt(Square(WindowShape()) - Square(std::numbers::pi * kWindowTaps * position));
  return kWindowTaps * std::sinh(root) / root / kPeak;
}

}  // namespace
}  // namespace splitray::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace splitray {

double WindowTransform(double position) { return SPLITRAY_DISPATCH(TransformOfWindow)(position); }

FrequencyGrid::FrequencyGrid(double radius, Index least_rows)
    : most_u(static_cast<Index>(radius) + 1 + kMargin),
      rows(std::max(2 * most_u + 1, least_rows)),
      columns(CeilDiv(static_cast<Index>(radius) + 1 + kLaneCount, kLaneCount) * kLaneCount),
      // An odd number of cache lines, so that a column does not fall in one set of the cache.
      stride(2 * kLaneCount * (columns / kLaneCount | 1)) {}

void SampleSpokes(const FrequencyGrid& grid, const float* cells, const Spokes& spokes) {
  SPLITRAY_DISPATCH(SampleBands)(grid, cells, spokes);
}

void SpreadSpokes(const FrequencyGrid& grid, const Spokes& spokes, float* cells) {
  SPLITRAY_DISPATCH(SpreadBands)(grid, spokes, cells);
}

}  // namespace splitray
#endif
