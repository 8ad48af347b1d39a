"""Uses every public Python name of release 0.1.0, and every field by its place as well as its name.

Later releases must run it as it is. It runs in a copy of its own folder.
"""

import json
import warnings
from pathlib import Path

import numpy as np

import splitray as sr

FLAGS = json.loads(Path("interface.json").read_text())["flags"]
NOT_KEYWORDS = {"--angles", "--help", "--resume"}
for command, keywords in [
    ("reconstruct", sr.ReconstructOptions),
    ("compare", sr.CompareOptions),
    ("info", sr.ScanOptions),
    ("simulate", sr.SimulateOptions),
    ("solve", sr.SolveOptions),
]:
    for flag in {names.split()[-1] for names in FLAGS[command]} - NOT_KEYWORDS:
        keyword = "lambda_" if flag == "--lambda" else flag[2:].replace("-", "_")
        assert keyword in keywords.__annotations__, (command, keyword)

scan = sr.simulate("phantom.txt", "0:180", size=32, views=30)
assert sr.simulate(phantom=scan.truth, angles=scan.angles).sinogram.shape == (30, 32)
loaded = sr.load(path="fan.h5", variable=None)
assert (loaded.geometry, loaded.input, loaded.length_unit) == ("fan", "line-integrals", "mm")
assert (loaded.source_to_axis, loaded.source_to_detector, loaded.detector_pitch) == (60, 90, 0.5)
assert (loaded.size, loaded.flats, loaded.darks, loaded.notes) == (24, None, None, [])
assert loaded.center > loaded.degrees_per_unit > loaded.pixel_size

counts = sr.Scan(
    1 + 1000 * np.exp(-scan.sinogram),
    scan.angles,
    flats=np.full((2, 32), 1001),
    darks=np.ones((2, 32)),
    input="counts",
    geometry="parallel",
    center=15.5,
    detector_pitch=1,
    source_to_axis=None,
    source_to_detector=None,
    size=32,
    pixel_size=1,
    length_unit="mm",
    truth=scan.truth,
    degrees_per_unit=1,
    notes=[],
)
np.testing.assert_allclose(sr.line_integrals(counts), scan.sinogram, atol=1e-5)
assert sr.line_integrals(sinogram=scan.sinogram, angles=scan.angles).shape == (30, 32)

seen = []
result = sr.reconstruct(scan.sinogram, scan.angles, progress=seen.append)
assert result.summary["status"] == "converged"
assert type(seen[0]) is sr.Progress
now = sr.Progress(fraction=0.5, passes=2, residual=3, slice=4, method="fbp")
assert (now.fraction, now.passes, now.residual, now.slice, now.method) == (0.5, 2, 3, 4, "fbp")
scores = sr.score(image=result.image, reference=scan.truth)
assert scores == sr.Scores(scores.psnr, scores.ssim, scores.nrmse)
assert scores.psnr > 28
assert sr.Reconstruction(result.image, result.summary).summary is result.summary

ranked = sr.compare(sinogram=scan, angles=None, methods=["fbp", "dp-tv"], progress=seen.append)
assert list(ranked.images) == ["dp-tv", "fbp"]
again = sr.Comparison(ranked.images, ranked.summary, ranked.table)
assert (again.images, again.summary, again.table) == (ranked.images, ranked.summary, ranked.table)

A = sr.Projector(None, scan.angles, size=32)
assert (A.image_shape, A.sinogram_shape, A.center, A.angles[1]) == ((32, 32), (30, 32), 15.5, 6)
np.testing.assert_allclose(A.project(scan.truth).ravel(), A @ scan.truth.ravel())
np.testing.assert_allclose(
    A.backproject(scan.sinogram).ravel(), A.matrix().T @ scan.sinogram.ravel(), atol=1e-3
)

disc = sr.LevelSet(lambda x: x @ x - 4, lambda x: 2 * x)
assert (disc.function(np.zeros(2)), disc.subgradient(1)) == (-4, 2)
for solution in [
    sr.solve([[1, -1]], disc, lambda y: np.maximum(y, 1), progress=seen.append),
    sr.solve(A=[[1, -1]], C={"type": "ball", "radius": 2}, Q={"type": "box", "lower": 1}),
]:
    assert solution.summary["status"] == "feasible"
    assert solution.x[0] - solution.x[1] > 0.999
    assert sr.Solution(solution.x, solution.summary).x is solution.x

assert issubclass(sr.InputError, ValueError)
assert issubclass(sr.ToleranceWarning, sr.SplitrayWarning)
with warnings.catch_warnings(record=True) as warned:
    warnings.simplefilter("always")
    sr.reconstruct(sinogram=scan, angles=None, tolerance=0.01, max_passes=5)
assert sr.ToleranceWarning in [warning.category for warning in warned]
print(sr.__version__)
