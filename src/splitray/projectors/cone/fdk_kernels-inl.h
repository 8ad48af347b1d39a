// FDK's backprojection. Only kernels.cc includes this, once for each instruction set.
//
// It need not be the transpose of anything, so each voxel just interpolates the four pixels about
// its centre. Two vectors of rows serve a whole vector of slices, up to a step of two rows a slice.

// Where the columns of a patch fall in one view. Rows are centred on whole numbers here.
struct PatchPlaces {
  PatchShadow::EachColumn<int> bin;  // The first of two, among the band's.
  std::array<PatchShadow::EachColumn<float>, 2> weights;
  PatchShadow::EachColumn<float> rows_per_slice;
};

HWY_INLINE void PlacePatch(const ConeFrame& frame, const ConeView& view, const ConeTile& tile,
                           int first_column, PatchPlaces& places) {
  const int first_row = ConeTile::RowOf(first_column);
  const int first_col = ConeTile::ColOf(first_column);
  const ConeFrame f = frame;  // Copies, which the compiler knows that the stores cannot change.
  const ConeView v = view;
  const ConeTile t = tile;
  const auto last_place = static_cast<float>(f.bins + 1);
#pragma omp simd
  for (int i = 0; i < ConeTile::kPatchColumns; ++i) {
    const float x =
        t.x + static_cast<float>(Lesser(first_col + (i & (ConeTile::kPatchSide - 1)), t.cols - 1));
    const float y =
        t.y - static_cast<float>(Lesser(first_row + i / ConeTile::kPatchSide, t.rows - 1));
    const float nearness = 1 / (f.source_to_axis - x * v.sin + y * v.cos);
    const float along = f.bins_per_tangent * (x * v.cos + y * v.sin) * nearness;
    const float place = Lesser(Greater(f.axis_bin + 0.5F + along, 0.0F), last_place);
    const int bin = static_cast<int>(place);
    const float gain = Square(f.source_to_axis * nearness);
    places.bin[i] = bin;
    places.weights[1][i] = gain * (place - static_cast<float>(bin));
    places.weights[0][i] = gain - places.weights[1][i];
    places.rows_per_slice[i] = RowsPerSlice(f, nearness);
  }
}

// From two vectors that lie end to end.
HWY_INLINE Floats LookUpInPair(Floats low, Floats high, Ints index) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  return Floats{_mm512_permutex2var_ps(low.raw, index.raw, high.raw)};
#else
  return hn::IfThenElse(hn::RebindMask(kFloats, hn::Lt(index, Splat(kLanes))),
                        hn::TableLookupLanes(low, LanesAt(index)),
                        hn::TableLookupLanes(high, LanesAt(index)));
#endif
}

// Adds the blend of two columns of pixels at the rows start + k·step to sums[k].
class ColumnInterpolator {
 public:
  HWY_INLINE ColumnInterpolator(const float* pixels, Index rows, float weight0, float weight1,
                                const float* upcoming)
      : upcoming_(upcoming),
        left_(pixels),
        right_(pixels + BandStride(rows)),
        rows_(rows),
        weights_{weight0, weight1} {}

  // kWindows vectors of rows must hold those of one vector of slices.
  template <int kWindows>
  HWY_INLINE void AddByVectors(double start, double step, Index count, float* sums) const {
    constexpr int kKeptBits = 24;
    const auto fixed_step = static_cast<Fixed>(step * kFixedOne);
    const Ints lane_offsets =
        hn::Mul(hn::Iota(kInts, 0), Splat(fixed_step >> (kFractionBits - kKeptBits)));
    const Floats weight0 = hn::Set(kFloats, weights_[0]);
    const Floats weight1 = hn::Set(kFloats, weights_[1]);
    const auto blend = [&](Index row) HWY_ATTR {
      return hn::MulAdd(weight1, hn::LoadU(kFloats, right_ + row),
                        hn::Mul(weight0, hn::LoadU(kFloats, left_ + row)));
    };
    auto position = static_cast<Fixed>(start * kFixedOne);
    for (Index k = 0; k < count; k += kLanes, position += kLanes * fixed_step) {
      const Index row = std::clamp<Index>(position >> kFractionBits, -kBandPadding, rows_);
      const Ints offsets = hn::Add(
          Splat(static_cast<std::uint32_t>(position) >> (kFractionBits - kKeptBits)), lane_offsets);
      const Ints cells = hn::ShiftRight<kKeptBits>(offsets);
      const Ints next = hn::Add(cells, Splat(1));
      __builtin_prefetch(upcoming_ + row + kLanes);
      const Floats low = blend(row);
      Floats below;
      Floats above;
      if constexpr (kWindows == 1) {
        below = hn::TableLookupLanes(low, LanesAt(cells));
        above = hn::TableLookupLanes(low, LanesAt(next));
      } else {
        const Floats high = blend(row + kLanes);
        below = LookUpInPair(low, high, cells);
        above = LookUpInPair(low, high, next);
      }
      const Floats fractions =
          hn::Mul(hn::ConvertTo(kFloats, hn::And(offsets, Splat((1 << kKeptBits) - 1))),
                  hn::Set(kFloats, 1.0F / (1 << kKeptBits)));
      hn::Store(
          hn::MulAdd(fractions, hn::Sub(above, below), hn::Add(below, hn::Load(kFloats, sums + k))),
          kFloats, sums + k);
    }
  }

  void AddOneByOne(double start, double step, Index count, float* sums) const {
    const auto blend = [&](Index row) {
      return weights_[0] * left_[row] + weights_[1] * right_[row];
    };
    for (Index k = 0; k < count; ++k) {
      const double place =
          std::clamp<double>(start + static_cast<double>(k) * step, -1, static_cast<double>(rows_));
      const auto row = static_cast<Index>(std::floor(place));
      sums[k] +=
          std::lerp(blend(row), blend(row + 1), static_cast<float>(place - std::floor(place)));
    }
  }

 private:
  const float* upcoming_;  // A column that is needed soon, and may not be in the cache.
  const float* left_;
  const float* right_;
  Index rows_;
  std::array<float, 2> weights_;
};

inline void InterpolateConeTile(const ConeFrame& frame, std::span<const ConeView> views,
                                const ConeTile& tile, float radius, const float* band,
                                float* columns) {
  const Index band_stride = BandStride(frame.rows);
  const Index stride = WholeVectors(frame.slices);
  const double level_row = frame.source_row - 0.5;
  const auto limit = static_cast<double>(frame.slices);
  for (int first = 0; first < ConeTile::kColumns; first += ConeTile::kPatchColumns) {
    if (!tile.Holds(first) || !tile.PatchReaches(first, radius)) continue;
    std::array<PatchPlaces, 2> both;  // In this view and in the next.
    PlacePatch(frame, views.front(), tile, first, both[0]);
    for (Index number = 0; number < std::ssize(views); ++number) {
      const ConeView& view = views[number];
      const Index next = std::min(number + 1, std::ssize(views) - 1);
      const PatchPlaces& places = both[number % 2];
      PatchPlaces& upcoming = both[1 - number % 2];
      PlacePatch(frame, views[next], tile, first, upcoming);
      const auto pixels = [&](Index of_view, Index bin) {
        return band + (of_view * BandBins(frame.bins) + bin) * band_stride + kBandPadding;
      };
      // The slices that any of the columns may have in the band.
      const auto [least, most] = RangeOf(places.rows_per_slice);
      const double level_slice = view.source_slice - 0.5;
      const double bottom = -1 - level_row;
      const double top = static_cast<double>(frame.rows) - level_row;
      const auto begin = static_cast<Index>(std::clamp(
                             level_slice + bottom / (bottom < 0 ? least : most), 0.0, limit)) /
                         kLanes * kLanes;
      const auto end = static_cast<Index>(
          std::clamp(level_slice + top / (top < 0 ? most : least) + 1, 0.0, limit));
      const auto each_column = [&](auto add) HWY_ATTR {
        for (int i = 0; i < ConeTile::kPatchColumns; ++i) {
          const double step = places.rows_per_slice[i];
          add(ColumnInterpolator(pixels(number, places.bin[i]), frame.rows, places.weights[0][i],
                                 places.weights[1][i], pixels(next, upcoming.bin[i] + i % 2)),
              level_row + (static_cast<double>(begin) - level_slice) * step, step, end - begin,
              columns + (first + i) * stride + begin);
        }
      };
      const float rows_in_vector = (kLanes - 1) * most + 2;
      if (rows_in_vector <= kLanes) {
        each_column([](const auto& column, auto... where)
                        HWY_ATTR { column.template AddByVectors<1>(where...); });
      } else if (rows_in_vector <= 2 * kLanes) {
        each_column([](const auto& column, auto... where)
                        HWY_ATTR { column.template AddByVectors<2>(where...); });
      } else {
        each_column([](const auto& column, auto... where)
                        HWY_ATTR { column.AddOneByOne(where...); });
      }
    }
  }
}
