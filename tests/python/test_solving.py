import json
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import splitray as sr

BALL = {"type": "ball", "radius": 1}
FREE = {"type": "box"}


def test_a_file_and_its_parts_give_the_commands_solution(splitray, root):
    path = root / "data" / "example-5.1.json"
    splitray("solve", path, "--method", "dp", "--start=-2,-1,-5", "--report", "x.json")
    expected = json.loads(Path("x.json").read_text())
    problem = json.loads(path.read_text())
    for parts in ([path], [problem[key] for key in "ACQ"]):
        solution = sr.solve(*parts, method="dp", start=np.array([-2, -1, -5]))
        assert solution.x.tolist() == expected["solution"]
        assert solution.summary["iterations"] == expected["iterations"]


@pytest.mark.parametrize("form", [np.array, scipy.sparse.coo_array, aslinearoperator])
@pytest.mark.parametrize(
    "C",
    [
        BALL,
        lambda x: x / max(np.linalg.norm(x), 1),
        sr.LevelSet(lambda x: x @ x - 1, lambda x: 2 * x),
    ],
)
def test_every_form_of_operator_and_set_finds_a_feasible_point(form, C):
    random = np.random.default_rng(1)
    A, z = random.normal(size=(6, 9)), random.normal(size=9)
    lower = A @ z / np.linalg.norm(z) - 0.01
    Q = {"type": "box", "lower": lower, "upper": [np.inf, None, *(lower[2:] + 0.02)]}
    x = sr.solve(form(A), C, Q, start=np.full(9, 3)).x
    assert np.linalg.norm(x) < 1.001
    assert (A @ x > lower - 1e-3).all()
    assert (A @ x < lower + 0.021)[2:].all()


def test_a_problem_with_no_solution_warns():
    with pytest.warns(sr.ToleranceWarning, match="no solution"):
        solution = sr.solve([[1]], BALL, {"type": "box", "lower": 2})
    assert solution.summary["status"] != "feasible"


@pytest.mark.parametrize(
    ("parts", "error", "says"),
    [
        (([[1, np.nan]], FREE, FREE), sr.InputError, "NaN"),
        (([1, 2], FREE, FREE), sr.InputError, "rows and columns"),
        (([[1, 2]], {"type": "box", "lower": [1, 2, 3]}, FREE), sr.InputError, "in C, .* needs 2"),
        (([[1, 2]], FREE, {"type": "box", "lower": np.inf}), sr.InputError, "in Q, .*infinity"),
        (([[1, 2]], {"type": "bal"}, FREE), sr.InputError, "did you mean 'ball'"),
        (([[1, 2]], lambda x: x[:1], FREE), sr.InputError, "1 values, where 2"),
        (([[1, 2]], lambda x: x * np.nan, FREE), sr.InputError, "gave NaN"),
        (([[1, 2]], lambda x: x[5], FREE), IndexError, "5"),
        (([[1, 2]], FREE), TypeError, "Q must be"),
        ((), sr.InputError, "name one problem"),
    ],
)
def test_bad_problems_are_refused(parts, error, says):
    with pytest.raises(error, match=says):
        sr.solve(*parts)
