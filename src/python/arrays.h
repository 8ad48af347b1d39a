// Between NumPy's arrays and the library's.

#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "splitray/core/matrix_operators.h"
#include "splitray/core/sources/array_source.h"

namespace splitray::python {

namespace nb = nanobind;

// Of 2 to 4 dimensions, with any real type and strides.
using AnyArray = nb::ndarray<nb::ro, nb::device::cpu>;
template <typename T>
using FlatArray = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
// SciPy's CSR in canonical form: the number of columns, indptr, indices and data.
template <typename T>
using Csr = std::tuple<Index, FlatArray<int>, FlatArray<int>, FlatArray<T>>;

// Reads the array in place, so that one that is mapped from a file is never held whole.
ArrayPtr ToSource(AnyArray array);

template <typename T>
Eigen::Map<const Vector<T>> ToVector(const FlatArray<T>& array) {
  return {array.data(), static_cast<Index>(array.size())};
}

template <typename T>
SparseMatrix<T> ToMatrix(const Csr<T>& csr) {
  const auto& [cols, starts, columns, values] = csr;
  return Eigen::Map<const SparseMatrix<T>>(ToVector(starts).size() - 1, cols,
                                           ToVector(values).size(), starts.data(), columns.data(),
                                           values.data());
}

// Hands the values over, without a copy. An empty shape stands for one dimension.
template <typename T>
nb::object ToNumpy(Vector<T> values, std::vector<size_t> shape = {}) {
  auto* const owned = new Vector<T>(std::move(values));
  const nb::capsule owner(owned,
                          [](void* vector) noexcept { delete static_cast<Vector<T>*>(vector); });
  if (shape.empty()) shape.push_back(owned->size());
  return nb::cast(nb::ndarray<nb::numpy, T>(owned->data(), shape.size(), shape.data(), owner));
}

template <typename T>
nb::object ToNumpy(const std::vector<T>& values) {
  return ToNumpy<T>(Eigen::Map<const Vector<T>>(values.data(), std::ssize(values)));
}

// An array that is read without the GIL, to be handed over with it.
struct HeldArray {
  // As (slice, row, column). Each image is freed once it is copied.
  static HeldArray Of(Stack images, Index volumes = 1);
  static HeldArray Of(const ArraySource& source);

  // Without `axis`, if the array is 1 long there and is no series.
  nb::object ToNumpy(int axis) &&;

  Shape shape;
  Vector<float> values;
  Index volumes = 1;
};

// Bytes that are not UTF-8 become U+FFFD.
nb::str ToStr(std::string_view text);
nb::list ToStrs(const std::vector<std::string>& texts);

}  // namespace splitray::python
