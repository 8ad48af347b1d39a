"""A detector that counts photons through discs, for the tests of its faults."""

import h5py
import numpy as np
import tifffile

BINS, VIEWS, AXIS, DARK = 144, 120, 70.2, 200
ANGLES = np.arange(VIEWS) * 180 / VIEWS
# (value, x, y, radius)
DISCS = [(0.016, -5, 4, 47), (0.012, 14, 13, 10), (-0.016, -22, -6, 7), (0.02, 2, -24, 4)]


def integrals(discs=DISCS, angles=ANGLES, shifts=0):
    theta = np.radians(angles)[:, None, None]
    t = np.arange(BINS)[:, None] - AXIS + np.linspace(-0.4, 0.4, 5) - np.reshape(shifts, (-1, 1, 1))
    chords = (
        2 * value * np.sqrt(np.maximum(r**2 - (t - x * np.cos(theta) - y * np.sin(theta)) ** 2, 0))
        for value, x, y, r in discs
    )
    return sum(chords).mean(axis=2)


def error(image, discs=DISCS):
    """The RMS error over the whole slice, as a share of the first disc's value."""
    fine = (np.arange(3 * BINS) + 0.5) / 3 - BINS / 2
    truth = sum(v * (np.hypot(fine - x, fine[:, None] + y) < r) for v, x, y, r in discs)
    truth = truth.reshape(BINS, 3, BINS, 3).mean(axis=(1, 3))
    return np.sqrt(np.mean((image - truth) ** 2)) / discs[0][0]


def kinds(report):
    return [correction["kind"] for correction in report["corrected"]]


def amount(report, kind):
    return report["corrected"][kinds(report).index(kind)]["amount"]


class Detector:
    """Its frames have one row."""

    def __init__(self):
        self.random = np.random.default_rng(7)
        self.beam = 20000 * (1 - 0.3 * np.linspace(-1, 1, BINS) ** 2)

    def count(self, light):
        counts = self.random.poisson(light) + self.random.normal(DARK, 4, light.shape)
        return np.clip(np.rint(counts), 0, 65535).astype("u2")[:, None]

    def views(self, gain=1, **how):
        return self.count(gain * self.beam * np.exp(-integrals(**how)))

    def flats(self, gain=1, count=40):
        return self.count(np.tile(gain * self.beam, (count, 1)))

    def darks(self, count=8):
        return self.flats(0, count)

    def save(self, path="scan.h5", **given):
        usual = {
            "data": self.views(),
            "data_white": self.flats(),
            "data_dark": self.darks(),
            "theta": ANGLES,
        }
        with h5py.File(path, "w") as file:
            for name, values in (usual | given).items():
                file[f"exchange/{name}"] = values
        return path


def save_keyed(path, runs, **lists):
    """`runs` are (image key, frames), in a file that names no standard."""
    keys = np.concatenate([np.full(len(frames), key) for key, frames in runs])
    angles = np.zeros(len(keys))
    angles[keys == 0] = ANGLES[: np.sum(keys == 0)]
    with h5py.File(path, "w") as file:
        file["run/camera/frames"] = np.concatenate([frames for _, frames in runs])
        for name, values in {"image_key": keys, "rotation_angle": angles, **lists}.items():
            file[f"run/camera/{name}"] = values
    return path


def save_folder(folder, **series):
    folder.mkdir()
    for name, frames in series.items():
        for number, frame in enumerate(frames):
            tifffile.imwrite(folder / f"{name}{number:03}.tif", frame)
    return folder
