// The kernels of a cone beam. Only kernels.cc includes this, once for each instruction set.
//
// A column of voxels falls on the same few bins all the way up, at one magnification. So both
// directions interpolate a table at evenly spaced edges, a packet at a time, and add those to sums.
// Differences are taken once, after many such additions.

// Only a voxel that all but touches the source is magnified more.
inline constexpr float kMostRowsPerSlice = 1000;

// These take values, and not references, so that loops of them are vectorised.
template <typename T>
HWY_INLINE T Lesser(T one, T other) {
  return one < other ? one : other;
}
template <typename T>
HWY_INLINE T Greater(T one, T other) {
  return one > other ? one : other;
}

// `nearness` is 1 over the voxel's distance from the source.
HWY_INLINE float RowsPerSlice(const ConeFrame& frame, float nearness) {
  const float flat = frame.rows_are_fans ? 1 : 0;
  return Lesser(frame.rows_per_tangent * ((1 - flat) * nearness + flat / frame.source_to_axis),
                kMostRowsPerSlice);
}

// Starting from each shadow's bin number `tap`. cone_projector.h states the weights.
HWY_INLINE void CastPatch(const ConeFrame& frame, const ConeView& view, const ConeTile& tile,
                          int patch, int tap, PatchShadow& shadow) {
  const int first_row = ConeTile::RowOf(patch * ConeTile::kPatchColumns);
  const int first_col = ConeTile::ColOf(patch * ConeTile::kPatchColumns);
  const ConeFrame f = frame;  // Copies, which the compiler knows that the stores cannot change.
  const ConeView v = view;
  const ConeTile t = tile;
  const auto bins = static_cast<float>(f.bins);
  const auto last_bin = static_cast<int>(f.bins - 1);
  int taps = 0;
#pragma omp simd reduction(max : taps)
  for (int i = 0; i < ConeTile::kPatchColumns; ++i) {
    const int col = Lesser(first_col + (i & (ConeTile::kPatchSide - 1)), t.cols - 1);
    const int row = Lesser(first_row + i / ConeTile::kPatchSide, t.rows - 1);
    const float x = t.x + static_cast<float>(col);
    const float y = t.y - static_cast<float>(row);
    const float nearness = 1 / (f.source_to_axis - x * v.sin + y * v.cos);
    const float tangent = (x * v.cos + y * v.sin) * nearness;
    const float steepness =
        Greater(std::abs(tangent * v.cos - v.sin), std::abs(tangent * v.sin + v.cos));
    const float width = f.bins_per_tangent * nearness * steepness;
    const float gain = 1 / steepness;

    const float middle = f.axis_bin + f.bins_per_tangent * tangent;
    const float left = Lesser(Greater(middle - width / 2, 0.0F), bins);
    const float right = Lesser(Greater(middle + width / 2, 0.0F), bins);
    const int first = static_cast<int>(left) + tap;
    const auto cover = [=](int bin) {
      const auto edge = static_cast<float>(bin);
      return gain * Greater(Lesser(right, edge + 1) - Greater(left, edge), 0.0F);
    };
    shadow.first_bin[i] = Lesser(first, last_bin);
    shadow.weights[0][i] = cover(first);
    shadow.weights[1][i] = cover(first + 1);
    shadow.weights[2][i] = cover(first + 2);
    shadow.rows_per_slice[i] = RowsPerSlice(f, nearness);
    taps = Greater(taps, right > left ? static_cast<int>(right) + 1 - first : 0);
  }
  shadow.taps = taps;
}

// Adds none if the patch misses the detector, and several if its voxels are wide.
HWY_INLINE void AddShadows(const ConeFrame& frame, const ConeView& view, const ConeTile& tile,
                           int patch, int owner, std::vector<PatchShadow>& shadows) {
  PatchShadow shadow;
  shadow.owner = owner;
  for (int tap = 0; tap == 0 || shadow.taps > kTaps; tap += kTaps) {
    CastPatch(frame, view, tile, patch, tap, shadow);
    if (shadow.taps > 0) shadows.push_back(shadow);
  }
}

template <typename T>
HWY_INLINE std::pair<T, T> RangeOf(const PatchShadow::EachColumn<T>& values) {
  T least = values[0];
  T most = values[0];
  for (const T value : values) {
    least = std::min(least, value);
    most = std::max(most, value);
  }
  return {least, most};
}

// The edges of the output's cells that some shadows reach, in packets. Each packet's sums fill a
// vector, whose last lanes may be idle.
class EdgePackets {
 public:
  // `step` is in table cells for each output cell. The table's ends lie at these edge coordinates.
  HWY_INLINE void Include(double step, double table_begin, double table_end) {
    longest_step_ = std::max(longest_step_, step);
    lowest_ = std::min(lowest_, table_begin);
    highest_ = std::max(highest_, table_end);
  }

  // Returns whether they reach any of this many cells.
  HWY_INLINE bool Settle(Index output_cells) {
    const auto limit = static_cast<double>(output_cells);
    first_ = static_cast<Index>(std::clamp(lowest_, 0.0, limit));
    cells_ = static_cast<Index>(std::ceil(std::clamp(highest_, 0.0, limit))) - first_;
    if (cells_ <= 0) return false;
    size_ = PacketSize(kLanes, static_cast<Fixed>(longest_step_ * kFixedOne));
    stride_ = CeilDiv(cells_ + 1, size_) * kLanes;
    return true;
  }

  Index first() const { return first_; }
  Index size() const { return size_; }
  // The room that one column's sums take.
  Index stride() const { return stride_; }

  // Adds to each column of the output the differences of its sums, which it spoils.
  HWY_INLINE void AddDifferences(float* sums, Index columns, float* output,
                                 Index output_stride) const {
    // Each packet closes up on the one before.
    for (Index column = 0; column < columns && size_ < kLanes; ++column) {
      float* const packed = sums + column * stride_;
      for (Index from = 0, to = 0; from < stride_; from += kLanes, to += size_) {
        hn::StoreU(hn::LoadU(kFloats, packed + from), kFloats, packed + to);
      }
    }
    for (Index column = 0; column < columns; ++column) {
      const float* const edges = sums + column * stride_;
      float* const cells = output + column * output_stride + first_;
      for (Index i = 0; i < cells_; i += kLanes) {
        const Floats shares =
            hn::Sub(hn::LoadU(kFloats, edges + i + 1), hn::LoadU(kFloats, edges + i));
        hn::StoreU(hn::Add(hn::LoadU(kFloats, cells + i),
                           hn::IfThenElseZero(hn::FirstN(kFloats, cells_ - i), shares)),
                   kFloats, cells + i);
      }
    }
  }

  // Zeroed sums for these columns, aligned, and with a vector to spare after them.
  HWY_INLINE float* Allocate(Index columns, std::vector<float>& buffer) const {
    constexpr size_t kVectorBytes = kLanes * sizeof(float);
    const size_t count = columns * stride_ + Index{3} * kLanes;
    if (buffer.size() < count) buffer.resize(count);
    std::fill_n(buffer.data(), count, 0.0F);
    const size_t misaligned = reinterpret_cast<std::uintptr_t>(buffer.data()) % kVectorBytes;
    return buffer.data() + kLanes - misaligned / sizeof(float);
  }

 private:
  double longest_step_ = 0;
  double lowest_ = std::numeric_limits<double>::infinity();
  double highest_ = -std::numeric_limits<double>::infinity();
  Index first_ = 0;
  Index cells_ = 0;
  Index size_ = 0;
  Index stride_ = 0;
};

// The packets of one column, on their way along a table.
class TableCursor {
 public:
  HWY_INLINE TableCursor(double start, double step, Index packet_size, Index table_cells)
      : position_(static_cast<Fixed>(start * kFixedOne)),
        advance_(static_cast<Fixed>(step * kFixedOne) * packet_size),
        last_window_(table_cells),
        lane_offsets_(hn::Mul(hn::Iota(kInts, 0),
                              Splat(static_cast<Fixed>(step * kFixedOne) >> kDroppedBits))) {}

  // Where the packet's window starts, from the table's first sum.
  HWY_INLINE Index window() const {
    return std::clamp<Index>(position_ >> kFractionBits, -kTablePadding, last_window_);
  }

  // Between the window and the one that starts a cell later.
  HWY_INLINE Floats Interpolate(Floats window, Floats next) const {
    const Ints offsets =
        hn::Add(Splat(static_cast<std::uint32_t>(position_) >> kDroppedBits), lane_offsets_);
    const auto cells = LanesAt(hn::ShiftRight<kKeptBits>(offsets));
    const Floats fractions = hn::Mul(hn::ConvertTo(kFloats, hn::And(offsets, Splat(kOne - 1))),
                                     hn::Set(kFloats, 1.0F / kOne));
    return hn::MulAdd(fractions, hn::TableLookupLanes(hn::Sub(next, window), cells),
                      hn::TableLookupLanes(window, cells));
  }

  HWY_INLINE void NextPacket() { position_ += advance_; }

 private:
  static constexpr int kKeptBits = 24;
  static constexpr int kDroppedBits = kFractionBits - kKeptBits;
  static constexpr int kOne = 1 << kKeptBits;

  Fixed position_;
  const Fixed advance_;
  const Index last_window_;
  const Ints lane_offsets_;
};

HWY_INLINE void AddWeighted(Floats weight, Floats values, float* sums) {
  hn::Store(hn::MulAdd(weight, values, hn::Load(kFloats, sums)), kFloats, sums);
}

// `tables` are the patch's, and `sums` begin at the bin `first_bin`.
template <bool kThreeTaps>
HWY_INLINE void ProjectPatch(const ConeFrame& frame, const ConeView& view,
                             const PatchShadow& shadow, const EdgePackets& edges,
                             const float* tables, int first_bin, float* sums) {
  const Index stride = edges.stride();
  const double from_source = static_cast<double>(edges.first()) - frame.source_row;
  for (int i = 0; i < ConeTile::kPatchColumns; ++i) {
    const float rows_per_slice = shadow.rows_per_slice[i];
    const Floats weight0 = hn::Set(kFloats, rows_per_slice * shadow.weights[0][i]);
    const Floats weight1 = hn::Set(kFloats, rows_per_slice * shadow.weights[1][i]);
    const Floats weight2 = hn::Set(kFloats, rows_per_slice * shadow.weights[2][i]);
    const double step = 1.0 / rows_per_slice;
    TableCursor cursor(view.source_slice + from_source * step, step, edges.size(), frame.slices);
    const float* const table = tables + i * TableLength(frame.slices) + kTablePadding;
    float* const bin = sums + (shadow.first_bin[i] - first_bin) * stride;
    for (float* packet = bin; packet < bin + stride; packet += kLanes, cursor.NextPacket()) {
      const float* const window = table + cursor.window();
      __builtin_prefetch(window + 2 * TableLength(frame.slices));  // Of a column that is soon due.
      const Floats values = cursor.Interpolate(LoadWindow(window), hn::LoadU(kFloats, window + 1));
      AddWeighted(weight0, values, packet);
      AddWeighted(weight1, values, packet + stride);
      if constexpr (kThreeTaps) AddWeighted(weight2, values, packet + 2 * stride);
    }
  }
}

inline void ProjectConeTile(const ConeFrame& frame, const ConeView& view, const ConeTile& tile,
                            const float* tables, float* detector, ConeScratch& scratch) {
  scratch.shadows.clear();
  for (int patch = 0; patch < ConeTile::kColumns / ConeTile::kPatchColumns; ++patch) {
    if (tile.Holds(patch * ConeTile::kPatchColumns))
      AddShadows(frame, view, tile, patch, patch, scratch.shadows);
  }
  EdgePackets edges;
  auto first_bin = static_cast<int>(frame.bins);
  int last_bin = 0;
  for (const PatchShadow& shadow : scratch.shadows) {
    const auto [least, most] = RangeOf(shadow.rows_per_slice);
    for (const double scale : {least, most}) {
      const double begin = frame.source_row - view.source_slice * scale;
      edges.Include(1 / scale, begin, begin + static_cast<double>(frame.slices) * scale);
    }
    const auto [left, right] = RangeOf(shadow.first_bin);
    first_bin = std::min(first_bin, left);
    last_bin = std::max(last_bin, right + kTaps - 1);
  }
  if (!edges.Settle(frame.rows)) return;

  const Index bins = last_bin + 1 - first_bin;
  float* const sums = edges.Allocate(bins, scratch.sums);
  for (const PatchShadow& shadow : scratch.shadows) {
    const float* const own =
        tables + TableLength(frame.slices) * ConeTile::kPatchColumns * shadow.owner;
    shadow.taps > 2 ? ProjectPatch<true>(frame, view, shadow, edges, own, first_bin, sums)
                    : ProjectPatch<false>(frame, view, shadow, edges, own, first_bin, sums);
  }
  const Index stride = frame.rows + kMaxLanes;
  edges.AddDifferences(sums, bins, detector + first_bin * stride, stride);
}

// `tables` are the view's. The `upcoming` shadow's are fetched into the cache meanwhile.
template <bool kThreeTaps>
HWY_INLINE void BackprojectPatch(const ConeFrame& frame, const ConeView& view,
                                 const PatchShadow& shadow, const EdgePackets& edges,
                                 const float* tables, const PatchShadow& upcoming,
                                 const float* upcoming_tables, float* sums) {
  const Index length = TableLength(frame.rows);
  const Index stride = edges.stride();
  const double from_source = static_cast<double>(edges.first()) - view.source_slice;
  for (int i = 0; i < ConeTile::kPatchColumns; ++i, sums += stride) {
    const Floats weight0 = hn::Set(kFloats, shadow.weights[0][i]);
    const Floats weight1 = hn::Set(kFloats, shadow.weights[1][i]);
    const Floats weight2 = hn::Set(kFloats, shadow.weights[2][i]);
    const auto blend = [&](const float* window) HWY_ATTR {
      const Floats two = hn::MulAdd(weight1, hn::LoadU(kFloats, window + length),
                                    hn::Mul(weight0, hn::LoadU(kFloats, window)));
      return kThreeTaps ? hn::MulAdd(weight2, hn::LoadU(kFloats, window + 2 * length), two) : two;
    };
    const double step = shadow.rows_per_slice[i];
    TableCursor cursor(frame.source_row + from_source * step, step, edges.size(), frame.rows);
    const float* const table = tables + shadow.first_bin[i] * length + kTablePadding;
    const float* const later =
        upcoming_tables + (upcoming.first_bin[i] + i % 2) * length + kTablePadding;
    for (float* packet = sums; packet < sums + stride; packet += kLanes, cursor.NextPacket()) {
      const float* const window = table + cursor.window();
      __builtin_prefetch(later + cursor.window());
      const Floats values = cursor.Interpolate(blend(window), blend(window + 1));
      hn::Store(hn::Add(values, hn::Load(kFloats, packet)), kFloats, packet);
    }
  }
}

inline void BackprojectConeTile(const ConeFrame& frame, std::span<const ConeView> views,
                                const ConeTile& tile, const float* tables, float* columns,
                                ConeScratch& scratch) {
  const Index view_length = (frame.bins + kTaps - 1) * TableLength(frame.rows);
  const Index stride = frame.slices + kMaxLanes;
  for (int column = 0; column < ConeTile::kColumns; column += ConeTile::kPatchColumns) {
    if (!tile.Holds(column)) continue;
    scratch.shadows.clear();
    for (int view = 0; view < std::ssize(views); ++view)
      AddShadows(frame, views[view], tile, column / ConeTile::kPatchColumns, view, scratch.shadows);
    EdgePackets edges;
    for (const PatchShadow& shadow : scratch.shadows) {
      const auto [least, most] = RangeOf(shadow.rows_per_slice);
      for (const double scale : {least, most}) {
        const double begin = views[shadow.owner].source_slice - frame.source_row / scale;
        edges.Include(scale, begin, begin + static_cast<double>(frame.rows) / scale);
      }
    }
    if (!edges.Settle(frame.slices)) continue;

    float* const sums = edges.Allocate(ConeTile::kPatchColumns, scratch.sums);
    for (const PatchShadow& shadow : scratch.shadows) {
      const ConeView& view = views[shadow.owner];
      const float* const own = tables + shadow.owner * view_length;
      const PatchShadow& next = *std::min(&shadow + 1, &std::as_const(scratch.shadows).back());
      const float* const later = tables + next.owner * view_length;
      shadow.taps > 2 ? BackprojectPatch<true>(frame, view, shadow, edges, own, next, later, sums)
                      : BackprojectPatch<false>(frame, view, shadow, edges, own, next, later, sums);
    }
    edges.AddDifferences(sums, ConeTile::kPatchColumns, columns + column * stride, stride);
  }
}
