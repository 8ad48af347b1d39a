#pragma once

#include <memory>

#include "splitray/core/linear_operator.h"
#include "splitray/scan/geometry.h"

namespace splitray {

// A for a parallel beam, by the Fourier slice theorem, at a cost of N² log N. It is FastProjector's
// matrix without the frequencies that are too high for both bins and pixels, so some of its weights
// are slightly negative. Its transpose is exact, and its products do not depend on the number of
// threads.
class FourierProjector final : public LinearOperator<float> {
 public:
  // FBP interpolates a view, and so wants none of the aliases of its bins.
  enum class Band { kWithAliases, kOfBins };

  explicit FourierProjector(const Geometry& geometry, Band band = Band::kWithAliases);
  ~FourierProjector() override;

  // Whether it is well ahead of FastProjector. Only the sizes decide that.
  static bool Pays(const Geometry& geometry);
  // The memory that a product takes.
  static double WorkBytes(const Geometry& geometry);

  Index rows() const override;
  Index cols() const override;

 private:
  void Multiply(const Vector<float>& image, Vector<float>& sinogram) const override;
  void MultiplyTranspose(const Vector<float>& sinogram, Vector<float>& image) const override;

  struct Plan;
  std::unique_ptr<const Plan> plan_;
};

}  // namespace splitray
