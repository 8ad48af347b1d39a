#include "splitray/priors/learned/weights.h"

#include <fmt/format.h>

#include <map>

#include "splitray/core/text.h"

namespace splitray {
namespace {

using NamedMatrices = std::map<std::string_view, Eigen::MatrixXf>;

// Each matrix is its name, its rows and columns, and its values row by row.
NamedMatrices ReadMatrices(std::string_view file) {
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Woverlength-strings"
  const std::map<std::string_view, std::string_view> files = {
#include "learned_prior.inc"
  };
#pragma GCC diagnostic pop
  const std::vector<std::string_view> words = Words(files.at(file));
  NamedMatrices matrices;
  for (auto word = words.begin(); word != words.end();) {
    Eigen::MatrixXf& matrix = matrices[word[0]];
    matrix.resize(ParseInteger(file, word[1]), ParseInteger(file, word[2]));
    word += 3;
    for (float& value : matrix.reshaped<Eigen::RowMajor>())
      value = static_cast<float>(ParseNumber(file, *word++));
  }
  return matrices;
}

const NamedMatrices& MatricesFor(bool solid) {
  if (solid) {
    static const NamedMatrices kOfBlock = ReadMatrices("block");
    return kOfBlock;
  }
  static const NamedMatrices kOfSlice = ReadMatrices("slice");
  return kOfSlice;
}

// As in scripts/prior/made_scans.py, and within the ranges that it covers.
Eigen::VectorXf ConditionsOf(const PriorDomain& domain) {
  const auto colour = [&](double cycles_per_pixel) {
    const double power = domain.spectrum.PowerAt(cycles_per_pixel * domain.ray_spacing);
    return std::log(std::clamp(power / domain.LowFrequencyPower(), 1e-3, 1.0)) / 4;
  };
  constexpr double kEdgeShare = NoiseSpectrum::kEdgeShare;
  const double sharpness =
      domain.spectrum.edges / kEdgeShare / domain.spectrum.PowerAt(0.45 * domain.ray_spacing);
  const Eigen::Vector<double, 9> conditions = {
      1,
      std::log(std::clamp(domain.view_density, 0.06, 1.6) / 0.4),
      std::log(std::clamp(domain.ray_spacing, 0.5, 2.0)),
      domain.grid.slices > 1 ? domain.spectrum.row_correlation : 0,
      colour(0.06),
      colour(0.12),
      colour(0.25),
      colour(0.45),
      std::log(std::clamp(sharpness, 1.0, 1 / kEdgeShare)) / 2};
  return conditions.cast<float>();
}

}  // namespace

LearnedWeights::LearnedWeights(const PriorDomain& domain) {
  const NamedMatrices& matrices = MatricesFor(domain.grid.slices > 1);
  const Eigen::VectorXf conditions = ConditionsOf(domain);
  for (size_t level = 0; level < kLevels; ++level) {
    const auto matrix = [&](std::string_view name) -> const Eigen::MatrixXf& {
      return matrices.at(fmt::format("{}.{}", name, level));
    };
    const auto column = [&](std::string_view name) -> Vector<float> {
      return matrix(name) * conditions;
    };
    Gates& gates = levels[level];
    gates = {.sense_and_heed{Gates::kHidden, matrix("sense").cols() + Gates::kCues},
             .mix = matrix("mix"),
             .gate = matrix("gate"),
             .tell = matrix("tell"),
             .knee = column("knee").exp(),
             .spare = column("spare"),
             .sense_bias = column("sense_bias"),
             .mix_bias = column("mix_bias"),
             .gate_bias = column("gate_bias")};
    gates.sense_and_heed << matrix("sense"), matrix("heed");
    // A patch's mean is neither looked at nor changed.
    gates.sense_and_heed.col(0).setZero();
    gates.gate_bias[0] = -std::numeric_limits<float>::max();
  }
  const Eigen::VectorXf variation = matrices.at("variation") * conditions;
  // The images of the fit were small. Where edges outweigh the noise, long ones gain up to 0.7 dB
  // from this much more total variation, and real objects lose 0.05.
  constexpr float kMoreForSharpness = 0.4F;
  variation_bias = variation[0] + kMoreForSharpness * conditions(Eigen::last);
  easing = std::exp(variation[1]);
}

}  // namespace splitray
