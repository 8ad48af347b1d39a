from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ._arrays import Doubles, as_csr, as_real, as_vector, check_matrix
from ._call import Call, OnProgress
from ._errors import InputError
from ._library import native
from ._options import SolveOptions
from ._settings import is_path

if TYPE_CHECKING:
    from typing_extensions import Unpack

Function = Callable[[Doubles], ArrayLike]


@dataclass(frozen=True)
class LevelSet:
    """The points where a convex function is at most 0."""

    function: Callable[[Doubles], float]
    subgradient: Function


ConvexSet = Mapping[str, Any] | Function | LevelSet


@dataclass(frozen=True, eq=False)
class Solution:
    """The point `x`, and the `summary` of how the run ended."""

    x: Doubles
    """A solution if the summary's status is "feasible", and else the closest iterate."""
    summary: dict[str, Any]
    """The other fields of `--report`."""


def _checked(name: str, function: Function, size: int) -> Callable[[Doubles], Doubles]:
    def call(point: Doubles) -> Doubles:
        result = as_vector(f"the result of {name}", function(point), size, np.float64)
        if np.isnan(result).any() and np.isfinite(point).all():
            raise InputError(f"{name} gave NaN for a finite point; it must give numbers")
        return result

    return call


def _as_operator(A: Any) -> object:
    if scipy.sparse.issparse(A):
        return as_csr("A", A, np.float64)
    if isinstance(A, LinearOperator):
        rows, columns = map(int, A.shape)
        check_matrix("A", A.shape, np.empty(0))
        return rows, columns, _checked("A", A.matvec, rows), _checked("A.T", A.rmatvec, columns)
    dense = np.asfortranarray(as_real("A", A), np.float64)
    check_matrix("A", dense.shape, dense)
    return dense


def _as_json(name: str, key: str, value: Any) -> Any:
    if isinstance(value, str):
        return value
    array = np.asarray(value, dtype=object)
    if array.ndim > 1 and key != "P":
        array = array.ravel()
    unbounded = {"lower": -np.inf, "upper": np.inf}.get(key)
    blank = (array == None) | (array == unbounded)  # noqa: E711  Element by element.
    numbers = np.where(blank, 0, array).astype(np.float64)
    if not np.isfinite(numbers).all():
        raise InputError(f'in {name}, "{key}" holds NaN or an infinity; give finite numbers')
    return np.where(blank, np.array(None), numbers).tolist()


def _as_set(name: str, given: ConvexSet | None, size: int) -> object:
    if isinstance(given, Mapping):
        return json.dumps({key: _as_json(name, key, value) for key, value in given.items()})
    if isinstance(given, LevelSet):
        value = _checked(f"{name}'s function", given.function, 1)
        return value, _checked(f"{name}'s subgradient", given.subgradient, size)
    if callable(given):
        return _checked(f"the projection on {name}", given, size)
    raise TypeError(f"{name} must be a dict such as {{'type': 'box'}}, a projection or a LevelSet")


def solve(
    A: Any = None,
    C: ConvexSet | None = None,
    Q: ConvexSet | None = None,
    *,
    progress: OnProgress | None = None,
    **options: Unpack[SolveOptions],
) -> Solution:
    """Finds x in C with Ax in Q, as `splitray solve` does.

    `A` is an array, a sparse matrix or a LinearOperator, or alone, the path of a problem file. A
    set is a dict as in that file, a function that projects on it, or a LevelSet.
    """
    call = Call("solve", SolveOptions, options, progress)
    problem = None
    if A is not None and not is_path(A):
        operator = _as_operator(A)
        rows, columns = A.shape if hasattr(A, "shape") else np.shape(A)
        problem = (operator, _as_set("C", C, columns), _as_set("Q", Q, rows))
    elif C is not None or Q is not None:
        raise TypeError("C and Q go with a matrix A; a problem file or an example has its own")
    elif A is not None:
        call.name_file(A)
    x, report = call.run(lambda stated: native.solve(stated, problem))
    summary = json.loads(report)
    del summary["solution"]
    return Solution(x, summary)
