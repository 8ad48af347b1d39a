
#include "python/bindings.h"
#include "python/call.h"
#include "python/scans.h"
#include "splitray/core/parallel.h"
#include "splitray/flags/scan_flags.h"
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
    nb::dict keywords = ToFields(StatedGeometry::Of(geometry_));
    keywords["angles"] = ToNumpy(geometry_.angles);
    keywords["bins"] = geometry_.bins;
    return keywords;
  }

  nb::object Multiply(const FlatArray<float>& values, bool transposed) const {
    Vector<float> product;
    Worker().Run([&] {
      SetThreadCount(threads_);
      transposed ? A_.ApplyTranspose(ToVector(values), product)
                 : A_.Apply(ToVector(values), product);
    });
    return ToNumpy(std::move(product));
  }

  // SciPy's (data, indices, indptr).
  nb::tuple Matrix() const {
    SparseMatrix<float> A;
    Worker().Run([&] {
      SetThreadCount(threads_);
      AssembleMatrix(geometry_).swap(A);
    });
    using Indices = Eigen::Map<const Vector<int>>;
    return nb::make_tuple(ToNumpy<float>(A.coeffs()),
                          ToNumpy<int>(Indices(A.innerIndexPtr(), A.nonZeros())),
                          ToNumpy<int>(Indices(A.outerIndexPtr(), A.rows() + 1)));
  }

 private:
  explicit BoundProjector(Geometry geometry) : geometry_(std::move(geometry)), A_(geometry_) {}

  Geometry geometry_;
  FastProjector A_;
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
