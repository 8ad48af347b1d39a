
#include "python/bindings.h"
#include "python/call.h"
#include "python/scans.h"
#include "splitray/core/parallel.h"
#include "splitray/flags/scan_flags.h"
#include "splitray/projectors/cone/cone_projector.h"
#include "splitray/projectors/fast_projector.h"
#include "splitray/projectors/system_matrix.h"

namespace splitray::python {
namespace {

class BoundProjector {
 public:
  static BoundProjector Open(Call& call) {
    return call.Run<ScanFlags>(
        [&](const ScanFlags& flags) { return BoundProjector(flags.OpenGeometry(call.notes)); });
  }

  // Those that would make it again.
  nb::dict Keywords() const {
    const auto& [slice, cone] = geometry_;
    nb::dict keywords = ToFields(cone ? StatedGeometry::OfCone(*cone) : StatedGeometry::Of(slice));
    keywords["angles"] = ToNumpy(slice.angles);
    keywords["bins"] = slice.bins;
    if (cone) keywords["rows"] = cone->rows;
    return keywords;
  }

  nb::object Multiply(const FlatArray<float>& values, bool transposed) const {
    Vector<float> product;
    Worker().Run([&] {
      SetThreadCount(threads_);
      transposed ? A_->ApplyTranspose(ToVector(values), product)
                 : A_->Apply(ToVector(values), product);
    });
    return ToNumpy(std::move(product));
  }

  // SciPy's (data, indices, indptr).
  nb::tuple Matrix() const {
    SparseMatrix<float> A;
    Worker().Run([&] {
      SetThreadCount(threads_);
      (geometry_.cone ? AssembleConeMatrix(*geometry_.cone) : AssembleMatrix(geometry_.slice))
          .swap(A);
    });
    using Indices = Eigen::Map<const Vector<int>>;
    return nb::make_tuple(ToNumpy<float>(A.coeffs()),
                          ToNumpy<int>(Indices(A.innerIndexPtr(), A.nonZeros())),
                          ToNumpy<int>(Indices(A.outerIndexPtr(), A.rows() + 1)));
  }

 private:
  explicit BoundProjector(BeamGeometry geometry) : geometry_(std::move(geometry)) {
    if (geometry_.cone) {
      A_ = std::make_shared<ConeProjector>(*geometry_.cone);
    } else {
      A_ = std::make_shared<FastProjector>(geometry_.slice);
    }
  }

  BeamGeometry geometry_;
  std::shared_ptr<const LinearOperator<float>> A_;
  int threads_ = ThreadCount();
};

}  // namespace

void BindProjector(nb::module_& module) {
  nb::class_<BoundProjector>(module, "Projector")
      .def_static("open", BoundProjector::Open)
      .def("multiply", &BoundProjector::Multiply)
      .def("matrix", &BoundProjector::Matrix)
      .def("keywords", &BoundProjector::Keywords);
}

}  // namespace splitray::python
