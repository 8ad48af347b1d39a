#pragma once

// Fourier transforms of many signals at once, one in each lane. They need no shuffles, and so run
// several times as fast as OpenCV's (docs/performance.md).

#include <complex>
#include <memory>
#include <vector>

#include "splitray/core/array.h"

namespace splitray {

inline constexpr Index kLaneCount = 8;

struct alignas(64) ComplexLanes {
  float re[kLaneCount];
  float im[kLaneCount];
};

// Complex signals, with a period of their length. They hold twice as many real ones: those in the
// real parts, and then those in the imaginary parts.
class Signals {
 public:
  static constexpr Index kReal = 2 * kLaneCount;

  // Their values are not set.
  explicit Signals(Index length) : length_(length), values_(new ComplexLanes[length]) {}

  Index length() const { return length_; }
  ComplexLanes* data() { return values_.get(); }
  ComplexLanes& operator[](Index n) { return values_[n]; }
  const ComplexLanes& operator[](Index n) const { return values_[n]; }
  // The real signals' values at n.
  float* reals(Index n) { return reinterpret_cast<float*>(&values_[n]); }

  void Clear(Index begin, Index end);

 private:
  Index length_;
  std::unique_ptr<ComplexLanes[]> values_;
};

// Z[k] = Σ z[n]·exp(−2πi·kn/length), in place, by decimation in frequency. The inverse transform
// at n is the same sum at k = −n, so there is only this one.
class Fft {
 public:
  // The shortest even length of at least `least` that has no prime factor above 5.
  static Index FastLength(Index least);

  explicit Fft(Index fast_length);

  Index length() const { return std::ssize(places_); }
  // Where z[n] goes, for any n.
  Index Wrapped(Index n) const {
    while (n < 0) n += length();
    while (n >= length()) n -= length();
    return n;
  }
  // Where Z[k] is left, for any k.
  Index PlaceOf(Index k) const { return places_[Wrapped(k)]; }

  void Transform(Signals& signals) const;
  // weighed[k] = gains[k]·Z[k], in the order that the next transform takes.
  void Weigh(const Vector<float>& gains, const Signals& transformed, Signals& weighed) const;

  // Splits each block into `radix` shorter ones.
  struct Stage {
    int radix;
    Index block;
    std::vector<std::complex<float>> twiddles;  // (place in a part, part after the first)
  };

 private:
  std::vector<Stage> stages_;
  std::vector<int> places_;
};

}  // namespace splitray
