#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "splitray/io/file.h"

namespace splitray {

// The variables of a MAT-file. A field of a struct is named as MATLAB names it: "a.b.c".
class MatlabFile {
 public:
  virtual ~MatlabFile() = default;

  virtual const Path& path() const = 0;
  // Those at the top.
  virtual std::vector<std::string> Variables() const = 0;
  virtual bool Has(const std::string& name) const = 0;
  // Empty unless it is a full array of real numbers.
  virtual std::vector<Index> Sizes(const std::string& name) const = 0;

  // Of a variable that has Sizes, with MATLAB's order of axes.
  virtual ArrayPtr Array(const std::string& name) const = 0;
  virtual std::vector<double> Numbers(const std::string& name) const = 0;

  virtual std::optional<std::string> Text(const std::string& name) const = 0;
};

// Versions 5 to 7, through matio.
std::unique_ptr<MatlabFile> OpenMatlab5File(const Path& path);

// Version 7.3 is HDF5, and is read as that: so it is read in parts, and the files that h5py writes
// open too, which matio 1.5.23 misreads.
std::unique_ptr<MatlabFile> OpenMatlab73File(const Path& path);

}  // namespace splitray
