#include "splitray/flags/method_flags.h"

#include <limits>

#include "splitray/core/memory.h"

namespace splitray {
namespace {

constexpr Named<std::optional<bool>> kAutoYesNo[] = {
    {"auto", std::nullopt}, {"yes", true}, {"no", false}};

void AddSetFlags(OptionTable& table, Inputs& inputs, ReconstructOptions& options) {
  table.Group("What is known of the image (the set C)");
  table.Add(
      "min", "V|none", "no value is below V; 0", [&options](const auto& flag, const auto& value) {
        options.min =
            value == "none" ? -std::numeric_limits<double>::infinity() : ParseNumber(flag, value);
      });
  table.Add("max", "V|auto|none",
            "no value is above V; 'auto' finds it for an object of one material; none",
            [&options](const std::string& flag, const std::string& value) {
              options.estimate_max = value == "auto";
              NumberOr(options.estimate_max ? "auto" : "none", options.max)(flag, value);
            });
  table.AddChoice(
      "two-level",
      "dp-tv pushes values toward the two bounds; auto, which does with --max auto if a "
      "wedge of views is missing",
      kAutoYesNo, options.two_level);
  table.Add("support", "none|circle|auto|FILE",
            "the image is 0 outside its inscribed circle, outside the outline that the shadows "
            "give, or where FILE is 0; none",
            [&](const std::string& flag, const std::string& value) {
              if (Path(value).has_extension() || inputs.IsAttached(value)) {
                options.support = inputs.ImageNamed(value);
              } else {
                options.support = FindNamed(kSupports, flag, value).value;
              }
            });
  table.Add("max-variation", "V|auto|none",
            "for dp, dp-cut, dp-deep and the cq methods, a slice's total variation is at most V; "
            "'auto' sizes that and Q from a pilot image; none",
            [&options](const std::string& flag, const std::string& value) {
              options.estimate_variation = value == "auto";
              NumberOr(options.estimate_variation ? "auto" : "none", options.max_variation)(flag,
                                                                                            value);
            });

  table.Group("What noise allows (the set Q)");
  table.Add("tolerance", "auto|K",
            "the residual must be within K sigma; exit status 3 if it is not. 'auto' lets the "
            "method size Q; auto",
            NumberOr("auto", options.tolerance));
  table.Add("tolerance-shape", Alternatives(kToleranceShapes),
            "K bounds the RMS over the rays, every ray, or the RMS after a ramp filter; ball, or "
            "ramp with --max-variation auto",
            [&options](const std::string& flag, const std::string& value) {
              options.tolerance_shape = FindNamed(kToleranceShapes, flag, value).value;
              options.keep_plain_ball = true;
            });
}

}  // namespace

void AddMethodFlags(OptionTable& table, Inputs& inputs, ReconstructOptions& options) {
  table.AddChoice(
      "prior",
      "dp-tv's: learned, which suits most objects; tv for sharp edges, cosine for "
      "texture, huber for smooth objects; auto, which is learned unless a wedge is missing",
      kPriors, options.prior);
  table.Add("strength", "S", "multiplies how much dp-tv smooths; 1", Number(options.strength));
  table.AddChoice("couple-slices",
                  "dp-tv's prior reaches across the slices of a volume; auto, which does where "
                  "neighbouring rows show one object",
                  kAutoYesNo, options.couple_slices);
  table.AddChoice(
      "route",
      "dense lets dp-tv work on the image of fbp, which is far faster, and iterative makes it "
      "project in every step; auto, which is dense for a large scan with many views",
      kRoutes, options.route);
  table.AddChoice("filter", "the filter of fbp; hann", kFbpFilters, options.filter);
  table.AddChoice("start", "the first iterate; zero for sirt, sart, asd-pocs and cgls, else fbp",
                  kStarts, options.start);
  table.Add("max-passes", "N",
            "stop after N passes, each a product with A and with its transpose; 1000",
            Integer(options.max_passes));
  table.Add("passes", "N", "take N passes, whether or not the method would stop sooner",
            [&options](const auto& flag, const auto& value) {
              options.max_passes = ParseInteger(flag, value);
              options.spend_all_passes = true;
            });
  table.AddChoice("projector", "apply A ray by ray, from a stored matrix, or by FFT; auto",
                  kProjectorKinds, options.projector);
  table.Add("memory", "SIZE", "keep within this much memory, such as 2G; half of what is free",
            [&options](const auto& flag, const auto& value) {
              options.memory = ParseBytes(flag, value);
            });
  AddSetFlags(table, inputs, options);
  AddStepFlags(table, options.step);
}

void AddStepFlags(OptionTable& table, StepParameters& parameters) {
  table.Group("The steps of dp and dp-cut");
  table.AddChoice("preset",
                  "'paper' is gamma 10, l 0.01, lambda 20, t 1; the flags below override it",
                  kStepPresets, parameters);
  table.Add("gamma", "auto|G", "where each line search starts; auto, which follows the last step",
            NumberOr("auto", parameters.gamma));
  table.Add("l", "L", "the factor by which a line search shortens its step; 0.5",
            Number(parameters.l));
  table.Add("lambda", "L", "how strict the line search is; 1.5", Number(parameters.lambda));
  table.Add("t", "T", "the relaxation of the second step; 1.95", Number(parameters.t));
}

}  // namespace splitray
