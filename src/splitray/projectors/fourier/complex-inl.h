// Complex arithmetic on vectors. A file of vector code includes this inside HWY_NAMESPACE.

namespace hn = hwy::HWY_NAMESPACE;

using FloatTag = hn::CappedTag<float, kLaneCount>;
using Floats = hn::Vec<FloatTag>;

inline constexpr FloatTag kFloats;
// A ComplexLanes is taken this many lanes at a time.
inline constexpr auto kLanes = static_cast<Index>(hn::MaxLanes(kFloats));

HWY_INLINE Floats Splat(float value) { return hn::Set(kFloats, value); }
HWY_INLINE Floats Load(const float* first) { return hn::LoadU(kFloats, first); }
HWY_INLINE void Store(Floats values, float* first) { hn::StoreU(values, kFloats, first); }

struct Complex {
  HWY_INLINE Complex operator+(Complex z) const { return {re + z.re, im + z.im}; }
  HWY_INLINE Complex operator-(Complex z) const { return {re - z.re, im - z.im}; }
  HWY_INLINE Complex operator*(Floats factor) const { return {factor * re, factor * im}; }
  HWY_INLINE Complex operator*(float factor) const { return *this * Splat(factor); }
  HWY_INLINE Complex operator*(Complex z) const {
    return {hn::NegMulAdd(im, z.im, re * z.re), hn::MulAdd(im, z.re, re * z.im)};
  }
  HWY_INLINE Complex Conjugate() const { return {re, hn::Neg(im)}; }
  // This plus i·z, and minus.
  HWY_INLINE Complex PlusI(Complex z) const { return {re - z.im, im + z.re}; }
  HWY_INLINE Complex MinusI(Complex z) const { return {re + z.im, im - z.re}; }

  Floats re;
  Floats im;
};

HWY_INLINE Complex Load(const ComplexLanes& z, Index lane) {
  return {Load(z.re + lane), Load(z.im + lane)};
}

HWY_INLINE void Store(Complex value, ComplexLanes& z, Index lane) {
  Store(value.re, z.re + lane);
  Store(value.im, z.im + lane);
}
