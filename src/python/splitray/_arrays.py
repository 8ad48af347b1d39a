"""Brings users' arrays into the forms that the compiled module takes."""

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy.sparse.linalg import LinearOperator

from ._errors import InputError

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Csr = tuple[int, NDArray[np.int32], NDArray[np.int32], NDArray[Any]]


def as_real(name: str, values: ArrayLike) -> NDArray[Any]:
    """Masked values become NaN."""
    array = np.asanyarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} holds values of type {array.dtype}; give real numbers")
    if isinstance(array, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(array), np.nan, array.data)
    return np.asarray(array)


def as_frames(name: str, values: ArrayLike) -> NDArray[Any]:
    """An image or a stack, which is copied only if it cannot be read in place."""
    array = as_real(name, values)
    if array.ndim not in (1, 2, 3, 4) or array.size == 0:
        raise InputError(f"{name} has the shape {array.shape}; give an image or a stack of them")
    in_step = all(stride % array.itemsize == 0 for stride in array.strides)
    if array.dtype.isnative and array.dtype != np.longdouble and in_step:
        return array
    return array.astype(np.float32)


def as_angles(values: ArrayLike) -> list[float]:
    array = as_real("angles", values)
    if array.ndim == 0 or array.size == 0 or array.size != max(array.shape):
        raise InputError(
            f"angles has the shape {array.shape}; give one for each view, or a range as '0:180'"
        )
    return [float(angle) for angle in array.flat]


def as_vector(name: str, values: ArrayLike, size: int, dtype: DTypeLike) -> NDArray[Any]:
    array = as_real(name, values)
    if array.size != size:
        raise InputError(f"{name} has {array.size} values, where {size} are needed")
    return np.ascontiguousarray(array, dtype).ravel()


def check_matrix(name: str, shape: tuple[int, ...], entries: NDArray[Any]) -> None:
    if len(shape) != 2 or 0 in shape:
        raise InputError(f"{name} has the shape {shape}; give a matrix with rows and columns")
    if not np.isfinite(entries).all():
        raise InputError(f"{name} holds NaN or infinite values; replace them with numbers")


def as_csr(name: str, matrix: Any, dtype: DTypeLike) -> Csr:
    if isinstance(matrix, LinearOperator):
        raise TypeError(f"{name} must be a stored matrix, such as a Projector's .matrix()")
    given = matrix if scipy.sparse.issparse(matrix) else as_real(name, matrix)
    csr = scipy.sparse.csr_array(given, copy=True)
    csr.check_format(full_check=True)
    csr.sum_duplicates()
    entries = np.ascontiguousarray(as_real(name, csr.data), dtype)
    check_matrix(name, csr.shape, entries)
    if max(csr.nnz, *csr.shape) >= 2**31:
        raise InputError(f"{name} is too large for 32-bit indices; use a smaller one")
    return csr.shape[1], csr.indptr.astype(np.int32), csr.indices.astype(np.int32), entries
