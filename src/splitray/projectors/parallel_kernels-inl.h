// The kernels of a parallel beam. Only kernels.cc includes this, once for each instruction set.

inline constexpr auto kOne = static_cast<float>(kFixedOne);

// A coordinate's fraction less ½, so that signed comparisons and conversions serve.
constexpr std::int32_t CenteredFraction(Fixed coordinate) {
  return static_cast<std::int32_t>(coordinate - kFixedOne / 2);
}

// How far each lane of a packet lies from the first. Idle lanes lie on the first.
struct LaneOffsets {
  explicit LaneOffsets(const Patch& patch) {
    std::array<std::int32_t, kLanes> wholes{};
    std::array<std::int32_t, kLanes> fractions{};
    for (int lane = 0; lane < kLanes; ++lane) {
      const Fixed offset = lane < patch.packet_size ? lane * patch.lattice.lane_step : 0;
      wholes[lane] = static_cast<std::int32_t>(offset >> kFractionBits);
      fractions[lane] = CenteredFraction(offset);
    }
    whole = hn::LoadU(kInts, wholes.data());
    fraction = hn::LoadU(kInts, fractions.data());
  }

  Ints whole;
  Ints fraction;
};

// One packet of a patch, on its way from line to line of a table whose lines are `stride` apart.
class Cursor {
 public:
  HWY_INLINE Cursor(const Patch& patch, const LaneOffsets& offsets, Index packet, Index stride = 0)
      : offsets_(offsets),
        step_(patch.lattice.line_step + stride * kFixedOne),
        first_(patch.lattice.At(packet * patch.packet_size, 0)),
        fraction_(hn::Add(offsets.fraction, Wrapped(first_))) {}

  // table[floor(coordinate)] in each lane.
  HWY_INLINE Floats Lookup(const float* table) const {
    // A fraction that has wrapped to below its offset has carried 1 into the whole part.
    const auto carried = hn::Lt(fraction_, offsets_.fraction);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
    // Masks have registers of their own here, and selecting by one takes a single instruction.
    const Ints index = hn::IfThenElse(carried, hn::Add(offsets_.whole, Wrapped(1)), offsets_.whole);
#else
    const Ints index = hn::Sub(offsets_.whole, hn::VecFromMask(kInts, carried));
#endif
    const Floats window = LoadWindow(table + (first_ >> kFractionBits));
    return hn::TableLookupLanes(window, hn::IndicesFromVec(kFloats, index));
  }

  // offset + scale·(coordinate − floor(coordinate)) in each lane.
  HWY_INLINE Floats Fraction(float scale = 1, float offset = 0) const {
    return hn::MulAdd(hn::ConvertTo(kFloats, fraction_), hn::Set(kFloats, scale / kOne),
                      hn::Set(kFloats, offset + scale / 2));
  }

  HWY_INLINE void NextLine() {
    first_ += step_;
    fraction_ = hn::Add(fraction_, Wrapped(step_));
  }

 private:
  static HWY_INLINE Ints Wrapped(Fixed value) {
    return hn::Set(kInts, static_cast<std::int32_t>(value));
  }

  const LaneOffsets offsets_;
  const Fixed step_;
  Fixed first_;
  Ints fraction_;
};

inline void Project(const Patch& shared_patch, const float* image, Index stride) {
  const Patch patch = shared_patch;  // A local copy, which the stores below cannot alias.
  const LaneOffsets offsets(patch);
  for (Index packet = 0; packet < patch.packets; ++packet) {
    Cursor cursor(patch, offsets, packet, stride);
    Floats sum = hn::Zero(kFloats);
#pragma GCC unroll 4
    for (Index line = 0; line < patch.lines; ++line, cursor.NextLine()) {
      const Floats before = cursor.Lookup(image);
      const Floats after = cursor.Lookup(image + 1);
      sum = hn::Add(sum, hn::MulAdd(cursor.Fraction(), hn::Sub(after, before), before));
    }
    float* const sums = patch.sums + packet * kLanes;
    hn::StoreU(hn::Add(hn::LoadU(kFloats, sums), sum), kFloats, sums);
  }
}

// Each point takes `reach` bins on either side. kReach is that number, or 0 if it is not known
// at compile time.
template <int kReach>
void BackprojectWithin(const Patch patch, const float* view, float half_width, int any_reach) {
  const int reach = kReach > 0 ? kReach : any_reach;
  const LaneOffsets offsets(patch);
  const Floats zero = hn::Zero(kFloats);
  float* sums = patch.sums;
  for (Index packet = 0; packet < patch.packets; ++packet) {
    Cursor cursor(patch, offsets, packet);
#pragma GCC unroll 4
    for (Index line = 0; line < patch.lines; ++line, sums += kLanes, cursor.NextLine()) {
      Floats sum = hn::LoadU(kFloats, sums);
      for (int tap = 0; tap < reach; ++tap) {
        const float room = half_width - static_cast<float>(tap);
        sum = hn::MulAdd(cursor.Lookup(view - tap), hn::Max(cursor.Fraction(-1, room), zero), sum);
        sum = hn::MulAdd(cursor.Lookup(view + tap + 1), hn::Max(cursor.Fraction(1, room - 1), zero),
                         sum);
      }
      hn::StoreU(sum, kFloats, sums);
    }
  }
}

inline void Backproject(const Patch& patch, const float* view, float half_width) {
  const auto reach = static_cast<int>(std::ceil(half_width));
  (reach == 1 ? BackprojectWithin<1> : BackprojectWithin<0>)(patch, view, half_width, reach);
}
