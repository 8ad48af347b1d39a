#pragma once

#include "splitray/io/read.h"
#include "splitray/phantom/simulate.h"
#include "splitray/prepare/prepared_scan.h"
#include "tests/support.h"

namespace splitray {

inline RawScan Simulated(const std::string& phantom, Index size, Index views,
                         const NoiseOptions& noise = {}) {
  return Simulate(*OpenPhantom(phantom), Geometry::Centered(size, AngleRange{}.Spread(views)),
                  noise);
}

inline Image SinogramOf(const RawScan& scan) {
  return Permute(scan.projections, {1, 0, 2})->Frame(0);
}

inline RawScan WithSinogram(RawScan scan, const Image& sinogram) {
  scan.projections = InMemory({sinogram.rows, 1, sinogram.cols}, sinogram.values);
  return scan;
}

}  // namespace splitray
