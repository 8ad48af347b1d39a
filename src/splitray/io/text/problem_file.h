#pragma once

#include <optional>

#include "splitray/io/file.h"
#include "splitray/solvers/solve.h"

namespace splitray {

struct ProblemFile {
  SplitProblem problem;
  std::optional<Path> matrix_path;  // If A came from a file of its own.
};

// The JSON format of docs/solving.md. `projection` overrides what the file says of each set.
ProblemFile ReadProblemFile(const Path& path, std::optional<Projection> projection = std::nullopt);

// One set of that format, as JSON text, for points of `size` values. `name` is for errors.
std::shared_ptr<const Constraint<double>> ParseSet(
    std::string_view name, const std::string& text, Index size,
    std::optional<Projection> projection = std::nullopt);

}  // namespace splitray
