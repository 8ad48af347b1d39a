#pragma once

#include "splitray/core/sources/array_source.h"
#include "splitray/io/file.h"

namespace splitray {

inline constexpr std::string_view kFitsMagic = "SIMPLE  =";

// Its images, plain or tile-compressed, with BZERO and BSCALE applied and NaN for BLANK. Rows are
// in the order in which they are stored, as astropy gives them.
ArrayPtr OpenFits(const Path& path);

}  // namespace splitray
