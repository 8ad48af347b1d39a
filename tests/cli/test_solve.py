import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

EXAMPLE = Path(__file__).resolve().parents[2] / "data/example-5.1.json"
METHODS = ["cq", "dp", "dp-cut", "dp-deep"]
ANYWHERE = {"type": "box"}


def solve(splitray, problem, *flags, status=0):
    if isinstance(problem, dict):
        Path("problem.json").write_text(json.dumps(problem))
        problem = "problem.json"
    splitray("solve", problem, *flags, "--report", "out.json", status=status)
    report = json.loads(Path("out.json").read_text())
    return np.array(report["solution"]), report


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("start", ["-5,-2,-10", "-2,-1,-5", "-6,0,-1"])
@pytest.mark.parametrize("flags", ["", "--preset paper", "--projection exact"])
def test_example_51(splitray, method, start, flags):
    x, report = solve(splitray, EXAMPLE, "--method", method, f"--start={start}", *flags.split())
    y = np.array([[2, -1, 3], [4, 2, 5], [2, 0, 2]]) @ x
    assert max(x[0] + x[1] ** 2 + 2 * x[2], y[0] ** 2 + y[1] - y[2]) <= 1e-4
    assert method != "dp-deep" or report["iterations"] <= 10


def test_the_papers_tables(splitray):
    splitray(
        "paper", "--seeds", 2, "--large-seeds", 1, "--large-max-passes", 20, "--report", "t.json"
    )
    rows = json.loads(Path("t.json").read_text())["rows"]
    # From an independent implementation of the paper's algorithms.
    first = {row["method"]: row["iterations"] for row in rows if row["problem"] == "(-5, -2, -10)"}
    assert first == pytest.approx({"cq": 242, "dp": 10977, "dp-cut": 3925, "dp-deep": 4}, rel=0.01)
    assert all(row["solved"] == row["runs"] for row in rows if row["problem"] != "2000 x 1800")
    assert [row["solved"] for row in rows if row["problem"] == "2000 x 1800"] == [0, 0, 0, 1]


def test_example_52_follows_its_seed(splitray):
    first, again, other = (
        solve(splitray, "--example=5.2", "--seed", seed)[0] for seed in (4, 4, 5)
    )
    assert first.tolist() == again.tolist() != other.tolist()


@pytest.mark.parametrize(
    ("description", "nearest"),
    [
        ({"type": "box", "lower": [None, 5], "upper": [1, None]}, [1, 5]),
        ({"type": "ball", "radius": 2.5}, [1.5, 2]),
        ({"type": "l1-ball", "center": [1, 0], "radius": 1}, [1, 1]),
        ({"type": "half-space", "normal": [1, 1], "offset": 1}, [0, 1]),
        ({"type": "hyperplane", "normal": [0, 2], "offset": 18}, [3, 9]),
        ({"type": "quadratic", "P": [[4, 0], [0, 4]], "r": -25}, [1.5, 2]),
    ],
)
def test_each_set_means_what_the_manual_says(splitray, description, nearest):
    problem = {"A": [[1, 0], [0, 1]], "C": ANYWHERE, "Q": description, "start": [3, 4]}
    np.testing.assert_allclose(
        solve(splitray, problem, "--projection", "exact")[0], nearest, atol=1e-9
    )
    assert solve(splitray, problem, "--projection", "relaxed")[1]["residual"] <= 1e-4


@pytest.mark.parametrize("layout", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("matrix", [[[2, 1], [0, 3.5]], [[2, 1], [1, 3]], [[0, 2.0], [-2, 0]]])
def test_matrix_market_as_scipy_writes_it(splitray, layout, matrix):
    scipy.io.mmwrite("A.mtx", layout(np.array(matrix)))
    problem = {"A": "A.mtx", "C": ANYWHERE, "Q": {"type": "box", "lower": [1, 2], "upper": [1, 2]}}
    x, _ = solve(splitray, problem, "--tolerance", 1e-10)
    np.testing.assert_allclose(x, np.linalg.solve(matrix, [1, 2]))


@pytest.mark.parametrize("method", METHODS)
def test_no_solution_is_status_3(splitray, method):
    problem = {"A": [[1, 1]], "C": {"type": "ball", "radius": 1}, "Q": {"type": "box", "lower": 5}}
    x, report = solve(splitray, problem, "--method", method, status=3)
    assert np.isfinite(x).all()
    assert report["residual"] > 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"A": [[1, 2], [3]]}, "rows of one length"),
        ({"A": [[1, "x"]]}, "where a number belongs"),
        ({"A": "absent.mtx"}, "No such file"),
        ({"A": "short.mtx"}, "ends after 1 of 2"),
        ({"A": "outside.mtx"}, "line 3: the row is 3"),
        ({"A": "huge.mtx"}, "too short"),
        ({"C": {"type": "bal"}}, "did you mean 'ball'"),
        ({"C": {"type": "ball", "radius": 1, "centre": 0}}, "did you mean 'center'"),
        ({"C": {"type": "ball", "radius": -1}}, "in C, the radius is -1"),
        ({"Q": {"type": "box", "lower": 2, "upper": 1}}, "in Q, a box"),
        ({"C": {"type": "quadratic", "P": [[1, 0], [0, -1]]}}, "not convex"),
        ({"C": {"type": "quadratic", "P": [[1, 0], [0, 1]], "r": 1}}, "empty"),
        ({"C": 3}, '"type"'),
        ({"start": [1, 2, 3]}, "needs 2"),
        ({"start": [1e300, 1e300], "C": {"type": "ball", "radius": 1}}, "overflows"),
        ({"start": [[[[[[[[[[1]]]]]]]]]]}, "nest"),
        ({"format_version": 2}, "upgrade"),
    ],
)
def test_bad_problems(splitray, change, cause):
    banner = "%%MatrixMarket matrix coordinate real general\n"
    Path("short.mtx").write_text(banner + "2 2 2\n1 1 1\n")
    Path("outside.mtx").write_text(banner + "2 2 1\n3 1 1\n")
    Path("huge.mtx").write_text(banner + "2 2 1000000000\n")
    Path("bad.json").write_text(json.dumps({"A": [[1, 2]], "C": ANYWHERE, "Q": ANYWHERE} | change))
    assert cause in splitray.refusal("solve", "bad.json", "--report", "out.json")
