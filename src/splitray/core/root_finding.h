#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace splitray {

// Finds where a continuous, nonincreasing f falls to 0, given f(0) > 0 and a `guess` that does
// not pass the root. The last call of f is at the root. Returns false if f stays positive.
template <typename Function>
bool FindRoot(Function f, double f_at_zero, double guess, double relative_precision) {
  constexpr double kFarthest = 1e12;
  constexpr double kLongestStride = 100;
  constexpr int kMaxRefinements = 60;
  struct Sample {
    double at;
    double value;
  };
  const auto secant_root = [](const Sample& a, const Sample& b) {
    return a.at + (b.at - a.at) * a.value / (a.value - b.value);
  };
  const double small = relative_precision * f_at_zero;

  Sample older = {0, f_at_zero};
  Sample newer = {guess, f(guess)};
  while (newer.value > small) {
    if (!(newer.at < kFarthest * guess)) return false;  // Or overflow has left no guess.
    // Aims a little past the secant's root, since f tends to flatten.
    const double reach = newer.value < older.value ? 1.1 * secant_root(older, newer) - newer.at / 10
                                                   : std::numeric_limits<double>::infinity();
    const double next = std::min(reach, kLongestStride * newer.at);
    older = std::exchange(newer, {next, f(next)});
  }
  // The Illinois form of regula falsi.
  for (int i = 0; i < kMaxRefinements && std::abs(newer.value) > small; ++i) {
    if (std::abs(newer.at - older.at) <= relative_precision * newer.at) break;
    const double next = secant_root(older, newer);
    const Sample newest = {next, f(next)};
    older = newest.value * newer.value < 0 ? newer : Sample{older.at, older.value / 2};
    newer = newest;
  }
  return true;
}

}  // namespace splitray
