#include "splitray/projectors/cone/cone_projector.h"
#include "splitray/projectors/fast_projector.h"
#include "splitray/projectors/fbp.h"
#include "splitray/projectors/fourier/fourier_projector.h"
#include "splitray/projectors/stack_projector.h"
#include "splitray/projectors/system_matrix.h"
#include "splitray/scan/angles.h"
#include "tests/support.h"

namespace splitray {
namespace {

// A box of a square grid's pixels, and a scan of both.
struct BoxInSquare {
  BoxInSquare(unsigned seed, Beam beam) : random(seed) {
    const Index size = random.Integer(3, 90);
    square = {.angles = {0, 45, 90, 270},
              .bins = size + 5,
              .center = Middle(size) + random.Uniform(0, 5),
              .pitch = beam == Beam::kParallel ? 0.3 : 0.5,
              .size = size,
              .pixel_size = 0.3,
              .beam = beam,
              .source_to_axis = 0.3 * static_cast<double>(size + 2),
              .source_to_detector = 0.5 * static_cast<double>(size + 2)};
    for (int i = 0; i < 6; ++i) square.angles.push_back(random.Uniform(0, 360));
    const auto some = [&] {
      const Index first = random.Integer(0, size - 1);
      return IndexRange{first, random.Integer(first + 1, size)};
    };
    const IndexRange columns = some();
    const IndexRange rows = some();
    box = square;
    box.size = columns.size();
    box.image_rows = rows.size();
    box.origin_x = 0.3 * (Middle(columns.begin + columns.end) - Middle(size));
    box.origin_y = 0.3 * (Middle(size) - Middle(rows.begin + rows.end));
    for (const Index row : rows.Listed()) {
      for (const Index column : columns.Listed()) pixels.push_back(row * size + column);
    }
  }

  // The box's A must be the square's, without the columns of the other pixels.
  void Expect(const LinearOperator<float>& of_box, const LinearOperator<float>& of_square,
              double tolerance = 5e-5) {
    std::vector<Index> voxels;
    for (Index first = 0; first < of_square.cols(); first += square.pixels()) {
      for (const Index pixel : pixels) voxels.push_back(first + pixel);
    }
    const Vector<float> x = 1 + random.Normal<float>(of_box.cols());
    Vector<float> padded = Vector<float>::Zero(of_square.cols());
    padded(voxels) = x;
    EXPECT_LT(RelativeError(of_box * x, of_square * padded), tolerance);
    const Vector<float> y = 1 + random.Normal<float>(of_box.rows());
    Vector<float> back;
    of_box.ApplyTranspose(y, back);
    of_square.ApplyTranspose(y, padded);
    EXPECT_LT(RelativeError(back, Vector<float>(padded(voxels))), tolerance);
  }

  Random random;
  Geometry square;
  Geometry box;
  std::vector<Index> pixels;
};

TEST(Grids, OfAnyShapeAndPlaceHaveTheirPartOfTheSquaresMatrix) {
  for (unsigned seed = 0; seed < 30; ++seed) {
    SCOPED_TRACE(seed);
    BoxInSquare both(seed, kBeams[seed % 3].value);
    const SparseOperator<float> square(AssembleMatrix(both.square));
    both.Expect(SparseOperator<float>(AssembleMatrix(both.box)), square);
    for (const Kernels& kernels : SupportedKernels()) {
      both.Expect(FastProjector(both.box, kernels), square);
      both.Expect(StackProjector(both.box, 2, kernels), StackProjector(both.square, 2));
    }
    if (!both.box.is_fan())
      both.Expect(FourierProjector(both.box), FourierProjector(both.square), 0.02);
  }
}

TEST(Grids, OfAConeDoToo) {
  for (unsigned seed = 0; seed < 6; ++seed) {
    SCOPED_TRACE(seed);
    BoxInSquare both(seed, Beam::kCone);
    const ConeGeometry box = ConeGeometry::Centered(both.box, 3);
    const ConeProjector square(ConeGeometry::Centered(both.square, 3));
    both.Expect(SparseOperator<float>(AssembleConeMatrix(box)), square, 2e-4);
    for (const Kernels& kernels : SupportedKernels())
      both.Expect(ConeProjector(box, RayOrder::kByView, kernels), square, 2e-4);
  }
}

TEST(Grids, GetTheirPartOfTheSquaresFbp) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    BoxInSquare both(seed, kBeams[seed % 3].value);
    const Image sinogram(10, both.box.bins, both.random.Normal<float>(both.box.rays()));
    const Image whole = FilteredBackprojection(both.square, sinogram, FbpFilter::kHann);
    const Image part = FilteredBackprojection(both.box, sinogram, FbpFilter::kHann);
    EXPECT_LT((part.values - whole.values(both.pixels)).abs().maxCoeff(), 1e-4) << seed;
  }
}

}  // namespace

}  // namespace splitray
