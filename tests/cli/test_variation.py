"""The bound on total variation, the ramp ball, and the methods that rival the paper's."""

import json
from pathlib import Path

import numpy as np
import pytest

import splitray as sr

AUTO = ("--max-variation", "auto", "--max-passes", 150)


def variation(image):
    steps = [np.diff(image, axis=a, append=image.take([-1], a)) for a in range(image.ndim)]
    return np.sqrt(sum(step.astype(float) ** 2 for step in steps)).sum()


@pytest.fixture
def head(splitray):
    splitray("simulate", "shepp-logan", "--size", 128, "--views", 30, "-o", "in.h5", "-o", "in.npy")
    return lambda method, *flags, **how: splitray.reconstruct(
        "in.h5", "--method", method, *flags, **how
    )


@pytest.mark.parametrize("method", ["dp", "dp-cut", "dp-deep", "cq", "cq-adaptive"])
def test_the_bound_makes_a_better_image_that_keeps_to_it(head, method):
    image, report = head(method, *AUTO)
    assert report["tolerance_shape"] == "ramp"
    assert report["psnr"] > head(method)[1]["psnr"] + 2
    assert report["passes"] <= 150
    assert image.min() >= 0
    assert variation(image) == pytest.approx(report["variation"], rel=1e-4)
    assert variation(image) <= 1.001 * report["max_variation"]


def test_a_feasible_run_meets_both_sets(splitray, head):
    bound = 1.05 * variation(head("dp-tv")[0])
    image, report = head("dp-deep", "--max-variation", bound, "--tolerance", 1, "--noise", 0.5)
    assert report["status"] == "feasible"
    assert variation(image) <= 1.001 * bound
    misses = sr.Projector("in.h5").project(image) - np.load("in.npy")
    assert np.sqrt(np.mean(misses**2)) <= 1.001 * 0.5


def test_the_plain_ball_can_be_kept_and_python_agrees(head):
    image, report = head("dp-deep", *AUTO, "--tolerance-shape", "ball")
    assert report["tolerance_shape"] == "ball"
    options = {"max_variation": "auto", "max_passes": 150, "tolerance_shape": "ball"}
    np.testing.assert_array_equal(sr.reconstruct("in.h5", method="dp-deep", **options).image, image)


@pytest.mark.parametrize("method", ["dp", "dp-deep"])
@pytest.mark.parametrize("tolerance", ["auto", 1])
def test_a_bound_that_is_too_tight_gives_status_3(head, method, tolerance):
    flags = ("--max-variation", 30, "--tolerance", tolerance, "--max-passes", 60)
    image, report = head(method, *flags, status=3)
    assert not report["tolerance_met"]
    assert variation(image) <= 30.03


@pytest.mark.parametrize(
    "beam", [(), ("--geometry", "cone", "--source-to-axis", 99, "--source-to-detector", 198)]
)
def test_a_volume_is_bounded_across_its_slices(splitray, beam):
    splitray(
        "simulate", "ellipsoids", *beam, "--size", 48, "--depth", 12, "--views", 12, "-o", "in.h5"
    )
    flags = ("in.h5", "--couple-slices", "yes")
    report = splitray.reconstruct(*flags, "--method", "dp-deep", *AUTO)[1]
    assert report["coupled"]
    assert report["psnr"] > splitray.reconstruct(*flags, "--prior", "tv")[1]["psnr"] - 1.5
    assert all(each["variation"] <= 1.001 * each["max_variation"] for each in report["slices"])


def test_the_rivals_do_as_their_authors_claim(head):
    sirt, sart, asd_pocs = (head(method)[1] for method in ("sirt", "sart", "asd-pocs"))
    assert sart["psnr"] > sirt["psnr"] - 0.5
    assert sart["passes"] < sirt["passes"] / 5
    assert asd_pocs["psnr"] > sart["psnr"] + 2


def test_sart_on_one_view_is_a_step_of_sirt_at_half_length(splitray):
    np.save("in.npy", np.random.default_rng(1).random((1, 16), "f4"))
    flags = (
        "in.npy",
        "--angles",
        "20:21",
        "--input",
        "line-integrals",
        "--center",
        7.5,
        "--margin",
        0,
    )
    image = splitray.reconstruct(*flags, "--method", "sart", "--passes", 1)[0]
    A = sr.Projector(angles=[20], size=16, bins=16).matrix().toarray()
    expected = A.T @ (np.load("in.npy")[0] / A.sum(1)) / np.maximum(A.sum(0), 1e-6) / 2
    np.testing.assert_allclose(image.ravel(), expected, atol=1e-5)


@pytest.mark.parametrize("method", ["sart", "asd-pocs", "dp --max-variation auto"])
def test_a_blank_scan_gives_a_blank_image(splitray, method):
    np.save("in.npy", np.zeros((12, 16), "f4"))
    assert not splitray.reconstruct("in.npy", "--angles", "0:180", "--method", *method.split())[
        0
    ].any()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--method dp --max-variation 0", "--max-variation"),
        ("--method dp --max-variation much", "--max-variation"),
        ("--tolerance 1 --tolerance-shape ramp", "dp-tv cannot keep to a ramp ball"),
    ],
)
def test_bad_sets_are_refused_by_name(splitray, head, flags, cause):
    assert cause in splitray.refusal("reconstruct", "in.h5", *flags.split(), "-o", "x.npy")


def solve(splitray, C, start, *flags, status=0):
    identity = np.eye(start.size).tolist()
    problem = {"A": identity, "C": C, "Q": {"type": "box"}, "start": start.ravel().tolist()}
    Path("problem.json").write_text(json.dumps(problem))
    done = splitray("solve", "problem.json", *flags, "--report", "out.json", status=status)
    return (
        np.array(json.loads(Path("out.json").read_text())["solution"])
        if status == 0
        else done.stderr
    )


@pytest.mark.parametrize("name", ["line", "image", "volume"])
def test_solve_projects_on_the_set_as_cvxpy_does(splitray, root, name):
    with np.load(root / "tests/data/variation-projections.npz") as file:
        start, radius, nearest = (file[f"{name}-{key}"] for key in ("start", "radius", "nearest"))
    C = {"type": "variation", "shape": start.shape, "radius": float(radius), "lower": 0, "upper": 1}
    exact = solve(splitray, C, start, "--method", "cq-adaptive")
    np.testing.assert_allclose(exact, nearest.ravel(), atol=1e-4)
    relaxed = solve(splitray, C, start, "--projection", "relaxed").reshape(start.shape)
    assert variation(relaxed) <= 1.001 * radius
    assert relaxed.min() > -1e-3


@pytest.mark.parametrize("shape", [[2, 2], [], [6.0], [-2, -3], "6", [1, 1, 2, 3]])
def test_solve_refuses_a_shape_that_does_not_fit(splitray, shape):
    C = {"type": "variation", "shape": shape, "radius": 1}
    assert "shape" in solve(splitray, C, np.zeros(6), status=2)
