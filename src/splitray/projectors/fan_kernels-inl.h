// The kernels of a fan beam. Only kernels.cc includes this, once for each instruction set.
//
// Both directions take the same packets of rays down a band. On each line a packet's crossings lie
// in one window of cells, where cell k is the interval from pixel k to pixel k + 1.

inline constexpr auto kCell = static_cast<float>(kCrossingOne);

HWY_INLINE Ints Splat(std::int64_t value) {
  return hn::Set(kInts, static_cast<std::int32_t>(value));
}

// Takes the indices modulo kLanes.
HWY_INLINE auto LanesAt(Ints index) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  return decltype(hn::IndicesFromVec(kFloats, index)){index.raw};  // The hardware does that.
#else
  return hn::IndicesFromVec(kFloats, hn::And(index, Splat(kLanes - 1)));
#endif
}

// Calls visit(first ray, count) for the longest packets that fit a window on every line.
template <typename Visit>
HWY_INLINE void ForEachPacket(const BundleBand& band, Visit visit) {
  const RayBundle& bundle = band.bundle;
  const bool forwards = static_cast<double>(band.first_line) > bundle.source_line;
  const Index farthest = band.first_line + (forwards ? band.lines - 1 : 0);
  // The slack covers the rounding of rays that all but coincide.
  constexpr std::int64_t kRoom = (kLanes - 1) * (kCrossingOne - 64);
  Index count = kLanes;
  for (Index ray = band.begin; ray < band.end; ray += count) {
    const std::int64_t limit = bundle.Crossing(ray, farthest) + kRoom;
    count = std::min({count + 1, Index{kLanes}, band.end - ray});
    while (bundle.Crossing(ray + count - 1, farthest) > limit) --count;
    visit(ray, count);
  }
}

// One packet, on its way from line to line.
class FanCursor {
 public:
  HWY_INLINE FanCursor(const BundleBand& band, Index ray)
      : first_(band.bundle.Crossing(ray, band.first_line)),
        first_slope_(band.bundle.slopes[ray]),
        slopes_(hn::LoadU(kInts, &band.bundle.slopes[ray])),
        firsts_(Splat(first_)),
        crossings_(hn::Add(hn::LoadU(kInts, &band.bundle.low_starts[ray]),
                           hn::Mul(slopes_, Splat(band.first_line)))) {}

  // The window's first cell.
  HWY_INLINE Index window() const { return first_ >> kCrossingBits; }
  // Each ray's crossing, from the start of the window.
  HWY_INLINE Ints Crossings() const {
    return hn::Sub(crossings_, hn::AndNot(Splat(kCrossingOne - 1), firsts_));
  }
  // The same from any origin, modulo kMaxLanes cells, and where each cell of the window then
  // starts.
  HWY_INLINE Ints WrappedCrossings() const { return crossings_; }
  HWY_INLINE Ints WrappedCells() const {
    return hn::Add(hn::AndNot(Splat(kCrossingOne - 1), firsts_),
                   hn::ShiftLeft<kCrossingBits>(hn::Iota(kInts, 0)));
  }
  // The first ray's crossing within its cell, in every lane.
  HWY_INLINE Ints FirstCrossing() const { return hn::And(firsts_, Splat(kCrossingOne - 1)); }

  HWY_INLINE void NextLine() {
    first_ += first_slope_;
    firsts_ = hn::Add(firsts_, Splat(first_slope_));
    crossings_ = hn::Add(crossings_, slopes_);
  }

 private:
  std::int64_t first_;
  const std::int64_t first_slope_;
  const Ints slopes_;
  Ints firsts_;
  Ints crossings_;
};

inline void ProjectBundle(const BundleBand& band, const float* image, Index stride, float* sums) {
  const float* const end = image + band.lines * stride;
  ForEachPacket(band, [&](Index ray, Index count) HWY_ATTR {
    FanCursor cursor(band, ray);
    Floats levels = hn::Zero(kFloats);
    Floats rises = levels;
    for (const float* line = image; line != end; line += stride, cursor.NextLine()) {
      const Ints crossings = cursor.Crossings();
      const auto cells = LanesAt(hn::ShiftRight<kCrossingBits>(crossings));
      const Floats before = hn::TableLookupLanes(LoadWindow(line + cursor.window()), cells);
      const Floats after = hn::TableLookupLanes(LoadWindow(line + cursor.window() + 1), cells);
      const Floats fractions = hn::ConvertTo(kFloats, hn::And(crossings, Splat(kCrossingOne - 1)));
      levels = hn::Add(levels, before);
      rises = hn::MulAdd(fractions, hn::Sub(after, before), rises);
    }
    const Floats sum = hn::MulAdd(rises, hn::Set(kFloats, 1 / kCell), levels);
    hn::StoreU(hn::Add(hn::LoadU(kFloats, sums + ray),
                       hn::IfThenElseZero(hn::FirstN(kFloats, count), sum)),
               kFloats, sums + ray);
  });
}

// Which rays of a packet each cell must try. The rays are almost evenly spaced, so the first in a
// cell is known to within a slack. A ray counts only in the cell that it truly crosses, so trying
// too many does no harm.
struct Candidates {
  HWY_INLINE Candidates(const RayBundle& bundle, Index ray, Index count, Index line,
                        float nearest) {
    constexpr float kRounding = 4e-3F;
    const auto gaps = static_cast<float>(count - 1);
    const auto spread = static_cast<float>(std::max<std::int64_t>(
        bundle.Crossing(ray + count - 1, line) - bundle.Crossing(ray, line), 1));
    const float per_cell = gaps * kCell / spread;
    const float bend = gaps * bundle.unevenness;
    // A curve strays from its chord by an eighth of its length times its change of slope.
    slack = count == 1 ? kRounding : kRounding + gaps * bend * (1 + 2 * bend) / 8;
    per_cell_at_unit_depth = per_cell * nearest;
    const float needed = bend < 1 ? per_cell + 2 * slack : kLanes;
    tries = static_cast<int>(std::min(needed, kLanes - 1.0F)) + 1;
  }

  float slack;
  float per_cell_at_unit_depth;
  int tries;
};

// kTries is candidates.tries, or 0 if that is not known at compile time.
template <int kTries, bool kByDepth>
HWY_INLINE void ScatterPacket(FanCursor cursor, const Candidates& candidates, Floats values,
                              std::span<const float> inverse_depths, Cells cells) {
  const int tries = kTries > 0 ? kTries : candidates.tries;
  const Floats density = hn::Set(kFloats, candidates.per_cell_at_unit_depth);
  const Floats edges = hn::Mul(hn::Iota(kFloats, 0), density);
  const Floats density_per_unit = hn::Mul(density, hn::Set(kFloats, 1 / kCell));
  // A float near this has ten bits after the point, so a shift of its bits rounds it down.
  constexpr float kFixedPoint = 0x1.8p13F;
  const Floats round_up = hn::Set(kFloats, kFixedPoint + 1 - candidates.slack);
  for (const float inverse_depth : inverse_depths) {
    const Floats scale = hn::Set(kFloats, inverse_depth);
    const Floats ahead =
        hn::NegMulAdd(hn::ConvertTo(kFloats, cursor.FirstCrossing()), density_per_unit, edges);
    Ints candidate = hn::ShiftRight<10>(hn::BitCast(kInts, hn::MulAdd(ahead, scale, round_up)));
    const Floats crossings = hn::BitCast(kFloats, cursor.WrappedCrossings());
    const Ints cell_starts = cursor.WrappedCells();
    const Floats weighted = kByDepth ? hn::Mul(values, scale) : values;

    float* const sums = cells.sums + cursor.window();
    float* const moments = cells.moments + cursor.window();
    Floats sum = hn::LoadU(kFloats, sums);
    Floats moment = hn::LoadU(kFloats, moments);
    for (int i = 0; i < tries; ++i, candidate = hn::Add(candidate, Splat(1))) {
      const auto rays = LanesAt(candidate);
      const Ints into =
          hn::Sub(hn::BitCast(kInts, hn::TableLookupLanes(crossings, rays)), cell_starts);
      const auto inside = hn::Eq(hn::ShiftRight<kCrossingBits>(into), hn::Zero(kInts));
      const Floats value =
          hn::IfThenElseZero(hn::RebindMask(kFloats, inside), hn::TableLookupLanes(weighted, rays));
      sum = hn::Add(sum, value);
      moment = hn::MulAdd(value, hn::ConvertTo(kFloats, into), moment);
    }
    hn::StoreU(sum, kFloats, sums);
    hn::StoreU(moment, kFloats, moments);
    cells.sums += cells.stride;
    cells.moments += cells.stride;
    cursor.NextLine();
  }
}

inline void ScatterBundle(const BundleBand& band, const float* values, bool by_depth,
                          const Cells& cells) {
  const double first_depth = static_cast<double>(band.first_line) - band.bundle.source_line;
  std::array<float, kBandLines> all_inverse_depths{};
  for (int line = 0; line < kBandLines; ++line) {
    all_inverse_depths[line] = 1 / std::abs(static_cast<float>(first_depth + line));
  }
  const std::span<const float> inverse_depths(all_inverse_depths.data(), band.lines);
  const Index nearest = first_depth > 0 ? 0 : band.lines - 1;

  ForEachPacket(band, [&](Index ray, Index count) HWY_ATTR {
    const Candidates candidates(band.bundle, ray, count, band.first_line + nearest,
                                1 / inverse_depths[nearest]);
    const Floats live =
        hn::IfThenElseZero(hn::FirstN(kFloats, count), hn::LoadU(kFloats, values + ray));
    const FanCursor cursor(band, ray);
    if (by_depth) {
      ScatterPacket<0, true>(cursor, candidates, live, inverse_depths, cells);
    } else if (candidates.tries == 1) {
      ScatterPacket<1, false>(cursor, candidates, live, inverse_depths, cells);
    } else if (candidates.tries == 2) {
      ScatterPacket<2, false>(cursor, candidates, live, inverse_depths, cells);
    } else {
      ScatterPacket<0, false>(cursor, candidates, live, inverse_depths, cells);
    }
  });
}
