#pragma once

#include "splitray/core/array.h"

namespace splitray {

// Phase retrieval for an object of one material (Paganin and others, 2002). A frame's transmission
// is divided by 1 + (2πLk)², at k cycles a pixel, where L² = (δ/β)·λ·distance / 4π.
struct PaganinFilter {
  // Beyond so many pixels, what is left of a fringe is a ten-thousandth of it.
  static Index Reach(double length);

  // Of line integrals as (row, bin). The frame is taken to go on as its edges do.
  Image Applied(const Image& frame) const;

  // L, in each.
  double bins;
  double rows;
};

}  // namespace splitray
