"""Makes tests/data/astra.npz, by ASTRA's own projectors. It needs astra-toolbox."""

import json
from pathlib import Path
from typing import Any

import astra
import numpy as np

SIZE, PIXEL = 48, 0.5
ANGLES = np.linspace(0, 2 * np.pi, 61, endpoint=False)


def blobs(size: int) -> Any:
    """They have no symmetry. Each pixel holds their value at its centre."""
    row, column = (np.indices((size, size)) + 0.5) / size
    spots = [(0.3, 0.4, 1.0), (0.65, 0.35, 0.5), (0.45, 0.7, 0.25)]
    return np.sum(
        [v * np.exp(-((row - r) ** 2 + (column - c) ** 2) / 0.008) for r, c, v in spots], 0
    )


def main() -> None:
    window = (-SIZE * PIXEL / 2, SIZE * PIXEL / 2) * 2
    fine = astra.create_vol_geom(4 * SIZE, 4 * SIZE, *window)
    arrays = {"truth": blobs(SIZE).astype(np.float32)}
    for projector, rays in [
        ("strip", astra.create_proj_geom("parallel", 0.4, 64, ANGLES)),
        ("strip_fanflat", astra.create_proj_geom("fanflat", 0.7, 64, ANGLES, 60, 40)),
    ]:
        made = astra.create_projector(projector, rays, fine)
        arrays[rays["type"]] = astra.create_sino(blobs(4 * SIZE), made)[1]
        geometries = [rays, astra.create_vol_geom(SIZE, SIZE, *window)]
        arrays[rays["type"] + "_geometries"] = np.array(json.dumps(geometries, default=list))
    np.savez(
        Path(__file__).resolve().parent.parent / "tests/data/astra.npz",
        allow_pickle=False,
        **arrays,
    )


if __name__ == "__main__":
    main()
