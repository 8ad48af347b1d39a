#include "splitray/reconstruct/cone/solve_cone.h"

#include "splitray/methods/methods.h"
#include "splitray/model/cone_model.h"
#include "splitray/reconstruct/resolve_options.h"

namespace splitray {

ReconstructOptions ResolveConeOptions(const ConeGeometry& cone, const Scan& sample,
                                      const ReconstructOptions& options) {
  if (ModelKindFor(options).make_cone == nullptr)
    throw InputError("--projector {} serves no cone; drop it", ModelNameFor(options));
  if (cone.is_helix() && FindMethod(options.method).Has(Method::kDirect)) {
    throw InputError("{} needs a circular orbit, and this one is a helix; use dp-tv or sirt",
                     options.method);
  }
  if (const auto* support = std::get_if<Support>(&options.support);
      support != nullptr && *support == Support::kAuto) {
    throw InputError(
        "--support auto outlines a slice from its own rays, and a cone's slices share theirs; give "
        "--support circle or --support FILE");
  }
  return ResolveOptions(sample, kFastModel.make(sample.geometry, {}), /*for_volume=*/true, options);
}

SolvedProblem SolveCone(const ConeGeometry& cone, std::vector<Scan> rows, double noise,
                        const ReconstructOptions& resolved, const SliceObserver& observer,
                        Vector<float> guess) {
  std::vector<SliceSummary> summaries;
  summaries.reserve(rows.size());
  for (const Scan& row : rows) summaries.push_back(SummaryOfRays(row));
  Problem problem(rows, MakeConeModel(cone, resolved), resolved, noise);
  rows.clear();  // The problem has its own copy.
  problem.SetGuess(std::move(guess));
  // The sample has made any choice that its views allow.
  ReconstructOptions options = resolved;
  options.prior = OrTv(options.prior);
  return SolveProblem(problem, std::move(summaries), options, observer);
}

Image TakeSlice(Stack& solved, Index slice, const Scan& sample) {
  if (slice < 0 || slice >= std::ssize(solved))
    return {sample.ImageGrid().rows, sample.ImageGrid().columns};
  return sample.WithoutMargin(std::move(solved[slice]));
}

}  // namespace splitray
