#include "splitray/reconstruct/coupling.h"

#include <fmt/format.h>

#include <algorithm>

#include "splitray/core/memory.h"
#include "splitray/methods/methods.h"
#include "splitray/prepare/object/slice_links.h"
#include "splitray/reconstruct/slab_plan.h"

namespace splitray {
namespace {

// Of the slices [begin, end) of a block.
struct LinkedRun {
  Index begin;
  Index end;
};

std::vector<LinkedRun> LinkedRuns(std::span<const Scan> scans, const ReconstructOptions& options) {
  if (scans.size() == 1 || options.couple_slices.value_or(false)) return {{0, std::ssize(scans)}};
  std::vector<LinkedRun> runs = {{0, 1}};
  for (const bool linked : LinksBetween(scans)) {
    if (!linked) runs.push_back({runs.back().end, runs.back().end});
    ++runs.back().end;
  }
  return runs;
}

// One slice that cannot meet a tolerance keeps the others from it too.
bool FallsShortTogether(const std::vector<SliceResult>& run) {
  return run.size() > 1 && run.front().summary.status != Status::kInterrupted &&
         std::ranges::any_of(run, [](const auto& slice) { return !slice.summary.tolerance_met; });
}

}  // namespace

bool AllowsCoupling(const ReconstructOptions& options) {
  // The rays of a user's matrix cannot show a link, and the push was made for single slices.
  const bool by_default = !options.matrix && !options.two_level.value_or(false);
  return SmoothsImage(options) && options.couple_slices.value_or(by_default);
}

bool HasNeighbouringRows(const PreparedScan& scan) {
  return scan.slices() > 1 && std::abs(scan.rows()[1] - scan.rows()[0]) == 1;
}

bool CouplesSlices(const PreparedScan& scan, const ReconstructOptions& options, Index kept_images,
                   std::vector<std::string>& notes) {
  if (scan.slices() == 1 || !AllowsCoupling(options)) return false;
  if (!HasNeighbouringRows(scan)) {
    if (options.couple_slices)
      notes.emplace_back(
          "the slices are solved singly, since --slices skips the rows between them");
    return false;
  }
  const double needed = SlabPlan::LeastBytes(scan, options, kept_images, kCoupledBlock);
  if (needed <= SlabPlan::Budget(options)) return true;
  notes.push_back(fmt::format(
      "the slices are solved singly, since a block of them needs {}; allow that with --memory for "
      "a better image, or give --couple-slices no",
      FormatBytes(needed)));
  return false;
}

std::vector<SliceResult> ReconstructLinkedRuns(const SliceBlock& block, std::span<const Scan> scans,
                                               std::span<const ModelPtr> models,
                                               const ReconstructOptions& options,
                                               const SliceObserver& observer) {
  double done = 0;
  const auto solve = [&](LinkedRun run) {
    const Index count = run.end - run.begin;
    const SliceObserver relay = [&](SliceProgress progress) {
      done = std::max(done, (static_cast<double>(run.begin) +
                             static_cast<double>(count) * progress.fraction_done) /
                                static_cast<double>(scans.size()));
      progress.slice += run.begin;
      progress.fraction_done = done;
      return !observer || observer(progress);
    };
    return ReconstructBlock(scans.subspan(run.begin, count), models.subspan(run.begin, count),
                            options, relay);
  };

  std::vector<SliceResult> kept;
  for (const LinkedRun run : LinkedRuns(scans, options)) {
    const auto first = std::ranges::lower_bound(block.kept, block.begin + run.begin);
    const std::span wanted(first, std::ranges::lower_bound(block.kept, block.begin + run.end));
    if (wanted.empty()) continue;
    std::vector<SliceResult> solved = solve(run);
    const bool singly = FallsShortTogether(solved);
    for (const Index slice : wanted) {
      const Index i = slice - block.begin;
      kept.push_back(singly ? solve({i, i + 1}).front() : std::move(solved[i - run.begin]));
    }
  }
  return kept;
}

}  // namespace splitray
