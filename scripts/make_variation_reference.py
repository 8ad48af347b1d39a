#!/usr/bin/env python3
"""Writes tests/data/variation-projections.npz: nearest points of a set that bounds TV, by CVXPY."""

from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np

Array = np.ndarray[Any, Any]
SHAPES = {"line": (30,), "image": (9, 12), "volume": (4, 5, 6)}


def differences(shape: tuple[int, ...]) -> list[Array]:
    """A matrix for each axis, which is 0 across the border."""
    basis = np.eye(int(np.prod(shape))).reshape(*shape, -1)
    return [
        np.diff(basis, axis=axis, append=basis.take([-1], axis)).reshape(basis.shape[-1], -1)
        for axis in range(len(shape))
    ]


def main() -> None:
    random = np.random.default_rng(1)
    arrays: dict[str, Any] = {}
    for name, shape in SHAPES.items():
        start = 0.4 * random.normal(size=shape) + (np.indices(shape).sum(0) > sum(shape) / 2)
        radius = 0.15 * start.size
        x = cp.Variable(start.size)
        variation = cp.sum(cp.norm(cp.vstack([D @ x for D in differences(shape)]), axis=0))
        distance = cp.Minimize(cp.sum_squares(x - start.ravel()))
        cp.Problem(distance, [variation <= radius, x >= 0, x <= 1]).solve(
            solver="CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11
        )
        arrays |= {f"{name}-start": start, f"{name}-radius": radius, f"{name}-nearest": x.value}
    np.savez(Path(__file__).parents[1] / "tests/data/variation-projections.npz", **arrays)


if __name__ == "__main__":
    main()
