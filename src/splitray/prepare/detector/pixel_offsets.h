#pragma once

#include <span>

#include "splitray/core/series.h"
#include "splitray/scan/scan.h"

namespace splitray {

// For a run that will not fit them. Takes from some neighbouring rows the offsets of their pixels,
// if any are plain, and returns each row's RMS.
Series SubtractOffsets(std::span<Scan> rows);

}  // namespace splitray
