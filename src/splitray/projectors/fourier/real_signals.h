#pragma once

// Real signals in the lanes of Signals: their way in from rows, their spectra, and their way out.

#include <span>

#include "splitray/projectors/fourier/fft.h"

namespace splitray {

// Up to Signals::kReal rows of an array, one for each signal.
template <typename Value>
struct SignalRows {
  Value* operator[](Index row) const { return first + row * stride; }

  Value* first;
  Index stride;
  Index count;
  Index length = 0;  // Of a real signal. Spectra know their own.
};

// Signals are padded with zeros, and those with no row are 0.
void LoadSignals(const SignalRows<const float>& rows, Signals& signals);
// After a transform, which is taken as an inverse one.
void StoreInverse(const Fft& fft, Signals& transformed, const SignalRows<float>& rows);

// The gain at k is (sin(k·blur) / (k·blur))² · exp(i·k·shift).
struct SpectralGain {
  double blur;
  double shift;
};

// The spectra of the real signals, at `count` frequencies from `lowest` on.
class RealSpectra {
 public:
  RealSpectra(Index lowest, Index count) : lowest_(lowest), halves_(2 * count) {}

  Index count() const { return halves_.length() / 2; }
  // Of the signals in the real parts, and then of those in the imaginary parts.
  ComplexLanes& operator()(Index frequency, Index half) { return halves_[2 * frequency + half]; }

  // Parts the spectra by their symmetry, since that of a real signal is Hermitian.
  void Separate(const Fft& fft, const Signals& transformed);
  // Its transpose. The inverse transform of `signals` is then Σ Re(S[k]·exp(2πi·kn/length)).
  void Merge(const Fft& fft, Signals& signals) const;

  // Multiplies spectra that begin at k = 0 by `scale`, and each by its gain. A `sign` of −1 takes
  // the conjugate gains.
  void Filter(std::span<const SpectralGain> gains, double sign, float scale);

  // A row has each frequency's real and imaginary part in turn.
  void Load(const SignalRows<const float>& rows);
  void Store(const SignalRows<float>& rows);

 private:
  Index lowest_;
  Signals halves_;
};

}  // namespace splitray
