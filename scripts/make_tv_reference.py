"""Solves a small least-TV problem with CVXPY, and stores it for tests/cli/test_optimality.py.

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

ROOT = Path(__file__).resolve().parent.parent
SIZE = 32
VIEWS = 16
SIGMA = 0.15
TOLERANCES = [("ball", 1.0), ("ball", 1.5), ("ball", 3.0), ("box", 3.0), ("box", 5.0)]


def splitray(*arguments: object) -> None:
    geometry = ["--size", SIZE, "--views", VIEWS, "--quiet"]
    subprocess.run([ROOT / "build/splitray", *map(str, [*arguments, *geometry])], check=True)


def least_total_variation(matrix: Path, data: Path, shape: str, tolerance: float) -> float:
    step = scipy.sparse.diags([-1.0, 1.0], [0, 1], shape=(SIZE, SIZE)).tolil()
    step[-1] = 0  # No difference across the border.
    same = scipy.sparse.identity(SIZE)
    x = cp.Variable(SIZE * SIZE, nonneg=True)
    gradient = cp.vstack([scipy.sparse.kron(same, step) @ x, scipy.sparse.kron(step, same) @ x])
    residual = (scipy.io.mmread(matrix).tocsr() @ x - np.load(data).ravel()) / SIGMA
    size = (
        cp.norm(residual) / np.sqrt(residual.size) if shape == "ball" else cp.norm(residual, "inf")
    )
    problem = cp.Problem(cp.Minimize(cp.sum(cp.norm(gradient, axis=0))), [size <= tolerance])
    problem.solve(solver=cp.CLARABEL)
    if problem.status != cp.OPTIMAL:
        raise RuntimeError(f"{shape} {tolerance}: {problem.status}")
    return float(problem.value)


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
    reference = {"solver": f"CVXPY {cp.__version__} with Clarabel", "sigma": SIGMA, "cases": cases}
    (ROOT / "tests/data/tv-reference.json").write_text(json.dumps(reference, indent=2) + "\n")


if __name__ == "__main__":
    main()
