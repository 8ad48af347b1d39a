#pragma once

// The examples of Dang, Sun and Zhang (2019), section 5.

#include <cstdint>

#include "splitray/solvers/solve.h"

namespace splitray {

// A is 3 × 3, C = {x₁ + x₂² + 2x₃ ≤ 0} and Q = {y₁² + y₂ − y₃ ≤ 0}. Both are relaxed unless told.
SplitProblem PaperExample51(std::optional<Projection> projection = std::nullopt);

// A is uniform on (0, 1), and z on (−1, 0). C = {‖x‖² ≤ ‖z‖²}, Q = {y ≤ Az}, and the start is 0.
// Unless told, C is relaxed and Q is exact: relaxing a box would mend one value at a time.
SplitProblem PaperExample52(Index rows, Index cols, std::uint64_t seed,
                            std::optional<Projection> projection = std::nullopt);

}  // namespace splitray
