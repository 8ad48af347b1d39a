#pragma once

#include "splitray/core/array.h"
#include "splitray/sets/box.h"

namespace splitray {

// Σ ‖(x[r][c+1] − x[r][c], x[r+1][c] − x[r][c])‖, with no difference across the border.
double TotalVariation(const Image& image);

// The proximal map of total variation within a box:
//
//   argmin over x in the box of ½‖x − v‖² + weight·TV(x).
//
// Each call takes a few accelerated projected-gradient steps on the dual (Beck and Teboulle,
// 2009), from where the last call ended. That is ample inside an outer iteration whose v settles.
class TotalVariationProx {
 public:
  TotalVariationProx(Index rows, Index cols, const Box<float>& box, int steps);

  void Apply(const Vector<float>& v, float weight, Vector<float>& x);

 private:
  // A dual vector at each pixel, of length at most 1. A row of zeros lies above the first.
  struct Field {
    Vector<float> right;
    Vector<float> down;
  };

  void RecoverImage(const Vector<float>& v, float weight, const Field& dual,
                    Vector<float>& x) const;
  void AscendDual(const Vector<float>& x, float weight, const Field& from, float momentum);

  Index rows_;
  Index cols_;
  const Box<float>& box_;
  int steps_;
  Field dual_;
  Field ahead_;  // The dual, carried on by momentum.
};

}  // namespace splitray
