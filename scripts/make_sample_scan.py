"""Makes data/sample.h5: a simulated scan with the usual flaws of a real one."""

from pathlib import Path

import h5py
import numpy as np

import splitray

ROOT = Path(__file__).resolve().parent.parent
VIEWS, BINS, CENTER, DEAD_COLUMN = 90, 192, 98.8, 61
PHOTONS, DARK_LEVEL, GAIN_SPREAD = 6000, 100, 0.025


def main() -> None:
    random = np.random.default_rng(1)
    scan = splitray.simulate("foam", size=176, bins=BINS, views=VIEWS, center=CENTER, photons=0)
    beam = PHOTONS * (1 - 0.3 * np.linspace(-1, 1, BINS) ** 2)
    # The gains drift after the flats are taken, which draws rings.
    drifted = beam * (1 + GAIN_SPREAD * random.standard_normal(BINS))
    means = {
        "data": drifted * np.exp(-1.5 * scan.sinogram / scan.sinogram.max()),
        "data_white": np.tile(beam, (10, 1)),
        "data_dark": np.zeros((5, BINS)),
    }
    with h5py.File(ROOT / "data" / "sample.h5", "w") as file:
        for name, mean in means.items():
            counts = DARK_LEVEL + random.poisson(mean)
            counts[:, DEAD_COLUMN] = DARK_LEVEL
            file[f"exchange/{name}"] = counts[:, None].astype(np.uint16)
        file["exchange/theta"] = scan.angles


if __name__ == "__main__":
    main()
