"""Solves dp-tv's problems on a small scan with CVXPY, for tests/cli/test_optimality.py.

Needs a built program, and: pip install cvxpy scipy
"""

import json
import subprocess
import tempfile
from pathlib import Path

import cvxpy as cp
import numpy as np
import scipy.io
import scipy.sparse
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parent.parent
SIZE = 32
VIEWS = 16
SIGMA = 0.15
TOLERANCES = [("ball", 1.0), ("ball", 1.5), ("ball", 3.0), ("box", 3.0), ("box", 5.0)]
PENALTIES = [("tv", 0.3), ("tv", 1.0), ("tv", 3.0), ("huber", 0.2), ("huber", 1.0)]


def splitray(*arguments: object) -> None:
    geometry = ["--size", SIZE, "--views", VIEWS, "--quiet"]
    subprocess.run([ROOT / "build/splitray", *map(str, [*arguments, *geometry])], check=True)


def pose(matrix: Path, data: Path) -> tuple[cp.Variable, cp.Expression, cp.Expression]:
    """The image, the length of its gradient and its residual, all in units of sigma."""
    step = scipy.sparse.diags([-1.0, 1.0], [0, 1], shape=(SIZE, SIZE)).tolil()
    step[-1] = 0  # No difference across the border.
    same = scipy.sparse.identity(SIZE)
    x = cp.Variable(SIZE * SIZE, nonneg=True)
    gradient = cp.vstack([scipy.sparse.kron(same, step) @ x, scipy.sparse.kron(step, same) @ x])
    residual = scipy.io.mmread(matrix).tocsr() @ x - np.load(data).ravel() / SIGMA
    return x, cp.norm(gradient, axis=0), residual


def solve(cost: cp.Expression, *constraints: cp.Constraint) -> float:
    problem = cp.Problem(cp.Minimize(cost), constraints)
    problem.solve(solver=cp.CLARABEL)
    if problem.status != cp.OPTIMAL:
        raise RuntimeError(problem.status)
    return float(problem.value)


def penalized_optimum(matrix: Path, data: Path, prior: str, strength: float) -> NDArray[np.float32]:
    """By the formulas of docs/methods.md."""
    x, lengths, residual = pose(matrix, data)
    weight, knee = strength * np.sqrt(VIEWS), 1 / np.sqrt(VIEWS)
    penalty = lengths if prior == "tv" else 14 * cp.huber(lengths, knee) / (2 * knee)
    solve(weight * cp.sum(penalty) + cp.sum_squares(residual) / 2)
    return np.asarray(SIGMA * x.value, np.float32).reshape(SIZE, SIZE)


def least_total_variation(matrix: Path, data: Path, shape: str, tolerance: float) -> float:
    _, lengths, residual = pose(matrix, data)
    size = (
        cp.norm(residual) / np.sqrt(residual.size) if shape == "ball" else cp.norm(residual, "inf")
    )
    return SIGMA * solve(cp.sum(lengths), size <= tolerance)


def main() -> None:
    data = ROOT / "tests/data/tv-sinogram.npy"
    splitray("simulate", "shepp-logan", "--gaussian-noise", SIGMA, "-o", data)
    with tempfile.TemporaryDirectory() as folder:
        matrix = Path(folder) / "A.mtx"
        splitray("matrix", "-o", matrix)
        cases = [
            {
                "shape": shape,
                "tolerance": tolerance,
                "tv": least_total_variation(matrix, data, shape, tolerance),
            }
            for shape, tolerance in TOLERANCES
        ]
        optima = {
            f"{prior} {strength}": penalized_optimum(matrix, data, prior, strength)
            for prior, strength in PENALTIES
        }
    np.savez(ROOT / "tests/data/tv-optima.npz", allow_pickle=False, **optima)
    reference = {"solver": f"CVXPY {cp.__version__} with Clarabel", "sigma": SIGMA, "cases": cases}
    (ROOT / "tests/data/tv-reference.json").write_text(json.dumps(reference, indent=2) + "\n")


if __name__ == "__main__":
    main()
