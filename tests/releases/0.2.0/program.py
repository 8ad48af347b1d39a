"""Uses every public Python name, keyword and field that release 0.2.0 added.

Later releases must run it as it is. It runs in a copy of its own folder.
"""

import json
import pickle
import warnings
from pathlib import Path

import numpy as np

import splitray as sr

warnings.simplefilter("ignore", sr.SplitrayWarning)

FLAGS = json.loads(Path("interface.json").read_text())["flags"]
NOT_KEYWORDS = {"--angles", "--help"}
for command, keywords in [
    ("reconstruct", sr.ResumableOptions),
    ("compare", sr.CompareOptions),
    ("info", sr.ScanOptions),
    ("simulate", sr.SimulateOptions),
    ("solve", sr.SolveOptions),
    ("view", sr.ViewOptions),
]:
    for flag in {names.split()[-1] for names in FLAGS[command]} - NOT_KEYWORDS:
        keyword = "lambda_" if flag == "--lambda" else flag[2:].replace("-", "_")
        assert keyword in keywords.__annotations__, (command, keyword)

loaded = sr.load("cone.h5")
assert (loaded.geometry, loaded.depth, loaded.center_row) == ("cone", 40, 19.5)
assert (loaded.row_pitch, loaded.helix_pitch, loaded.truth.shape) == (0.5, 0, (40, 24, 24))
assert (loaded.flat_positions, loaded.exposures, loaded.air_counts) == (None, None, None)
assert not loaded.signs_are_unsure

cone = {"geometry": "cone", "source_to_axis": 60, "source_to_detector": 90, "detector_pitch": 0.5}
counts = sr.Scan(
    1000 * np.exp(-loaded.sinogram),
    loaded.angles,
    input="counts",
    center=loaded.center,
    flat_positions=None,
    exposures=np.ones(20),
    depth=40,
    center_row=19.5,
    row_pitch=0.5,
    helix_pitch=0,
    air_counts=1000,
    signs_are_unsure=False,
    **cone,
)
integrals = sr.line_integrals(counts, corrections="none", axis_direction="vertical")
np.testing.assert_allclose(integrals, loaded.sinogram, atol=1e-5)

seen = []
summary = sr.reconstruct_to_file(
    sinogram=loaded, angles=None, progress=seen.append, output="volume.zarr", resume=True
)
assert seen
assert summary["psnr"] > 30
volume = sr.reconstruct("rows.h5", prior="cosine", couple_slices="yes", projector="fourier").image
assert volume.shape == (40, 24, 24)

page = sr.view(volume=volume, other="volume.zarr", max_voxels=10_000, window=(0, 0.03))
assert sr.Page(page.html) == page
assert "<iframe" in page._repr_html_()

A = pickle.loads(
    pickle.dumps(sr.Projector(None, "0:360", size=8, depth=6, rows=5, bins=8, views=4, **cone))
)
assert (A.image_shape, A.sinogram_shape) == ((6, 8, 8), (4, 5, 8))
ones = np.ones(A.image_shape)
np.testing.assert_allclose(A.project(ones).ravel(), A.matrix() @ ones.ravel(), atol=1e-4)

faults = {"spots": 0.01, "column_gains": 0.01, "beam_fade": 0.1, "dead_views": 1, "jitter": 0.1}
assert sr.simulate("solid.txt", size=16, depth=3, **faults).sinogram.shape == (90, 3, 16)
for method in ("sart", "asd-pocs", "cq-adaptive"):
    assert sr.reconstruct("parallel.h5", method=method).summary["psnr"] > 20
bounded = sr.reconstruct("parallel.h5", method="dp", max_variation="auto", tolerance_shape="ramp")
assert bounded.summary["variation"] <= 1.01 * bounded.summary["max_variation"]
print(sr.__version__)
