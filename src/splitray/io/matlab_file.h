#pragma once

// The little of matio that reading scans needs, with exceptions in place of its messages.

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "splitray/io/file.h"

struct _mat_t;  // NOLINT(bugprone-reserved-identifier): matio's name.
struct matvar_t;

namespace splitray {

// A MAT-file of version 5 to 7.3. A field of a struct is named as MATLAB names it: "a.b.c".
class MatlabFile {
 public:
  explicit MatlabFile(Path path);

  const Path& path() const { return path_; }
  // The variables at the top, in the file's order.
  std::vector<std::string> Variables() const;
  bool Has(const std::string& name) const { return Find(name) != nullptr; }
  // Empty unless it is a full array of numbers.
  std::vector<Index> Sizes(const std::string& name) const;

  // With MATLAB's order of axes.
  ArrayPtr Array(const std::string& name) const;
  std::vector<double> Numbers(const std::string& name) const;
  std::optional<std::string> Text(const std::string& name) const;

 private:
  matvar_t* Find(const std::string& name) const;
  // Reads the values, once it is plain that the file can hold them.
  const matvar_t& Load(const std::string& name) const;
  const matvar_t& LoadNumbers(const std::string& name) const;
  [[noreturn]] void RefuseDamaged() const;

  Path path_;
  Index bytes_;
  std::shared_ptr<_mat_t> file_;
  std::vector<std::shared_ptr<matvar_t>> variables_;
};

}  // namespace splitray
