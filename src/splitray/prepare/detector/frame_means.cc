#include <algorithm>
#include <cmath>
#include <limits>

#include "splitray/core/series.h"
#include "splitray/core/statistics.h"
#include "splitray/prepare/detector/flat_field.h"
#include "splitray/prepare/evidence.h"
#include "splitray/prepare/input/line_integrals.h"

namespace splitray {
namespace {

using Frames = std::vector<Index>;

Series FiniteValues(const Image& frames, Index frame) {
  Series values;
  for (const float value : SpanOfRow(frames, frame)) {
    if (std::isfinite(value)) values.push_back(value);
  }
  return values;
}

// A frame's mean, with its spots cut down.
double LevelOfFrame(const Image& frames, Index frame) {
  Series values = FiniteValues(frames, frame);
  const double cap = Quantile(values, 0.9);
  for (double& value : values) value = std::min(value, cap);
  return MeanOf(values);
}

// Without frames of nothing but 0, which were never written, unless all are so.
Frames DimmestFirst(const Image& frames) {
  std::vector<std::pair<double, Index>> levels;
  for (Index frame = 0; frame < frames.rows; ++frame) {
    if (RmsOf(FiniteValues(frames, frame)) > 0)
      levels.emplace_back(LevelOfFrame(frames, frame), frame);
  }
  std::sort(levels.begin(), levels.end());
  Frames order(levels.size());
  for (size_t i = 0; i < levels.size(); ++i) order[i] = levels[i].second;
  return order;
}

// One frame less a share of another, and 0 where either has no value.
Series FrameDifference(const Image& frames, Index frame, Index other, double share = 1) {
  Series difference(frames.cols);
  for (Index bin = 0; bin < frames.cols; ++bin) {
    const double value = frames(frame, bin) - share * frames(other, bin);
    difference[bin] = std::isfinite(value) ? value : 0;
  }
  return difference;
}

// The σ of one of two frames, from the fine detail of their difference.
double NoiseOfPair(const Series& difference) { return RobustSigma(Steps(difference)) / 2; }

// How a flat departs from a share of a sound one.
struct FlatDeparture {
  FlatDeparture(const Image& frames, Index frame, Index sound, double share = 1) {
    constexpr Index kBlockBins = kLeastBins / 2;  // Their median ignores a spot.
    const Series difference = FrameDifference(frames, frame, sound, share);
    for (Index first = 0; first + kBlockBins <= frames.cols; first += kBlockBins) {
      const double change =
          Median(Series(difference.begin() + first, difference.begin() + first + kBlockBins));
      loss = std::max(loss, -change);
      gain = std::max(gain, change);
    }
    plain = std::max(kShadowShare * std::abs(LevelOfFrame(frames, sound)),
                     kPlainErrors * NoiseOfPair(difference));
  }

  double loss = 0;  // The most, anywhere.
  double gain = 0;
  double plain = 0;  // The least of either that counts.
};

// Whether a flat is plainly darker than a sound one somewhere, and nowhere much brighter. A beam
// that has only moved is both.
bool IsShadowed(const Image& frames, Index frame, Index sound) {
  const FlatDeparture departure(frames, frame, sound);
  return departure.loss > std::max(departure.plain, kPlainFactor * departure.gain);
}

// Whether it is the sound one again, with no less light than a flickering beam might give.
bool IsDimmerCopy(const Image& frames, Index frame, Index sound) {
  constexpr double kLeastShare = 2.0 / 3;  // No source that is in use flickers by more.
  const double share = LevelOfFrame(frames, frame) / LevelOfFrame(frames, sound);
  if (!(share > kLeastShare)) return false;
  const FlatDeparture departure(frames, frame, sound, share);
  return std::max(departure.loss, departure.gain) <= departure.plain;
}

// The two middle values of each bin, between which its median lies. Of two frames, the dimmer is
// both, since spots are bright.
std::vector<std::pair<double, double>> MiddleValues(const Image& frames) {
  std::vector<std::pair<double, double>> middles(frames.cols);
  Series values;
  for (Index bin = 0; bin < frames.cols; ++bin) {
    values.clear();
    for (Index frame = 0; frame < frames.rows; ++frame) {
      if (std::isfinite(frames(frame, bin))) values.push_back(frames(frame, bin));
    }
    std::sort(values.begin(), values.end());
    const size_t count = values.size();
    if (count > 0) middles[bin] = {values[(count - 1) / 2], values[count > 2 ? count / 2 : 0]};
  }
  return middles;
}

// Sets to NaN the values that lie far from their bin's median, and counts them. Each frame is
// judged by its own scatter, so one that differs all over, as when the beam flickers, loses none.
Index DropOddValues(Image& frames) {
  constexpr double kSigmas = 8;  // Some pixels are twice as noisy as the rest.
  if (frames.rows < 2 || frames.cols < kLeastBins) return 0;
  const auto middles = MiddleValues(frames);
  // Noise grows as the root of the light, but is no less where there is none.
  Series scales(frames.cols);
  for (Index bin = 0; bin < frames.cols; ++bin) scales[bin] = std::abs(middles[bin].first);
  const double typical = MeanOf(scales);
  for (double& scale : scales) scale = typical > 0 ? std::sqrt(std::max(scale / typical, 1.0)) : 1;

  Index dropped = 0;
  Series deviations(frames.cols);
  for (Index frame = 0; frame < frames.rows; ++frame) {
    bool whole = true;
    for (Index bin = 0; bin < frames.cols; ++bin) {
      const double value =
          std::isfinite(frames(frame, bin)) ? frames(frame, bin) : middles[bin].first;
      deviations[bin] = std::abs(value - middles[bin].first) / scales[bin];
      whole = whole && value == std::floor(value);
    }
    const double limit = kSigmas * std::max(SigmaOfSizes(deviations), whole ? 1 : 1e-4 * typical);
    for (Index bin = 0; bin < frames.cols; ++bin) {
      float& value = frames(frame, bin);
      if (std::max(middles[bin].first - value, value - middles[bin].second) > limit * scales[bin]) {
        value = std::numeric_limits<float>::quiet_NaN();
        ++dropped;
      }
    }
  }
  return dropped;
}

FrameMean MeanOfKept(const Image& frames, Frames kept) {
  if (kept.empty()) return {MeanFrame(frames)};
  std::sort(kept.begin(), kept.end());
  Image sound = SelectRows(frames, kept);
  const Index odd_values = DropOddValues(sound);
  return {MeanFrame(sound), frames.rows - sound.rows, odd_values};
}

}  // namespace

FrameMean MeanOfFlats(const Image& frames) {
  Frames kept = DimmestFirst(frames);
  if (kept.empty()) return MeanOfKept(frames, kept);
  const Index sound = kept[kept.size() - 1 - kept.size() / 4];
  const auto shadowed = [&](Index frame) { return IsShadowed(frames, frame, sound); };
  // If no other flat bears the brightest out, the beam flickers, and its level is no truer.
  const bool flickers = std::ranges::count_if(kept, shadowed) + 1 == std::ssize(kept);
  std::erase_if(kept, [&](Index frame) {
    return shadowed(frame) && !(flickers && IsDimmerCopy(frames, frame, sound));
  });
  return MeanOfKept(frames, kept);
}

FrameMean MeanOfDarks(const Image& frames) {
  Frames kept = DimmestFirst(frames);
  if (kept.size() < 2) return MeanOfKept(frames, kept);
  const double level = LevelOfFrame(frames, kept[kept.size() / 4]);
  const double noise = NoiseOfPair(FrameDifference(frames, kept[0], kept[1]));
  // The level of a sound dark drifts by less than one bin's noise.
  const double limit =
      level + std::max({kPlainErrors * noise, kShadowShare * std::abs(level), 1.0});
  std::erase_if(kept, [&](Index frame) { return LevelOfFrame(frames, frame) > limit; });
  return MeanOfKept(frames, kept);
}

}  // namespace splitray
