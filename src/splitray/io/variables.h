#pragma once

// Files of named arrays: MATLAB's, and NumPy's .npz.

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "splitray/core/error.h"
#include "splitray/core/text.h"
#include "splitray/io/file.h"
#include "splitray/scan/raw_scan.h"

namespace splitray {

// A field of a struct is named as MATLAB names it: "a.b.c".
class VariableFile {
 public:
  virtual ~VariableFile() = default;

  virtual const Path& path() const = 0;
  // Those at the top.
  virtual std::vector<std::string> Variables() const = 0;
  virtual bool Has(const std::string& name) const = 0;
  // Empty unless it is a full array of real numbers.
  virtual std::vector<Index> Sizes(const std::string& name) const = 0;

  // Of a variable that has Sizes, with its axes in the order that its writer saw.
  virtual ArrayPtr Array(const std::string& name) const = 0;
  virtual std::vector<double> Numbers(const std::string& name) const = 0;

  virtual std::optional<std::string> Text(const std::string& name) const = 0;
};

// Returns `name`, if that is a full array of real numbers.
const std::string& RequireNumbers(const VariableFile& file, const std::string& name);
// How many of its axes are longer than 1.
Index LongAxes(const VariableFile& file, const std::string& name);

// The one variable that passes `test`, or "" if none does.
template <typename Test>
std::string OnlyVariable(const VariableFile& file, Test test, std::string_view mend) {
  std::vector<std::string> names = file.Variables();
  std::erase_if(names, [&](const std::string& name) { return !test(name); });
  if (names.size() > 1) {
    throw InputError("{} holds several arrays, {}; {}", file.path().string(), QuoteList(names),
                     mend);
  }
  return names.empty() ? "" : names.front();
}

inline constexpr std::string_view kNameTheSinogram = "name the sinogram with --variable";

// The file's only matrix, or else its only vector.
ArrayPtr OpenOnlyVariable(const VariableFile& file);

// The array that `variable` names, with any angles that have a usual name. With no name, it is the
// only matrix beside those that are named as flats and darks, and those are used too.
RawScan OpenScanOfVariables(const VariableFile& file, const std::string& variable,
                            std::string_view format);

// Sets the scan's angles to this variable, in the unit that ends its name, or else in degrees.
void TakeAngles(const VariableFile& file, const std::string& name, RawScan& scan);

}  // namespace splitray
