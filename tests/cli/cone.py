"""Cone-beam scans of balls, in closed form, from the manual's convention alone."""

from dataclasses import dataclass, field

import numpy as np

# Value, x, y, z and radius, in millimetres. It has no symmetry, so it shows any mirroring.
BALLS = [
    (0.02, 1, -0.5, 0.5, 8),
    (0.03, 5, 2, 0.5, 1.5),
    (0.03, -3, -4, -3, 2),
    (-0.02, -2, 3, 0, 2),
]


@dataclass
class Cone:
    angles: np.ndarray = field(default_factory=lambda: np.arange(72) * 5.0)
    to_axis: float = 50
    to_detector: float = 100
    rows: int = 40
    bins: int = 48
    center: float = 23.5
    center_row: float = 19.5
    voxel: float = 0.5
    helix: float = 0
    tilt: float = 0
    slant: float = 0

    @property
    def pitch(self):
        return self.voxel * self.to_detector / self.to_axis

    def flags(self):
        """It saves the angles as angles.txt."""
        np.savetxt("angles.txt", self.angles)
        return (
            *("--geometry", "cone", "--angles", "angles.txt", "--detector-pitch", self.pitch),
            *("--source-to-axis", self.to_axis, "--source-to-detector", self.to_detector),
            *("--helix-pitch", self.helix),
        )

    def project(self, balls=BALLS, noise=0.002):
        """(view, row, bin), with four rays to a pixel."""
        u = np.arange(2 * self.bins)[None] / 2 - 0.25 - self.center
        v = np.arange(2 * self.rows)[:, None] / 2 - 0.25 - self.center_row
        lean = np.radians(self.tilt)
        u, v = u * np.cos(lean) - v * np.sin(lean), u * np.sin(lean) + v * np.cos(lean)
        along = u * self.pitch * np.exp(1j * np.radians(self.slant))
        rays = np.stack([along.real, self.to_detector + along.imag, v * self.pitch], -1)
        rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
        halfway = (self.angles.min() + self.angles.max()) / 2
        views = np.zeros((len(self.angles), *u.shape))
        for view, angle in zip(views, self.angles, strict=True):
            cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
            height = self.helix * (angle - halfway) / 360
            for value, x, y, z, radius in balls:
                to_ball = np.array(
                    [x * cos + y * sin, y * cos - x * sin + self.to_axis, z - height]
                )
                missed = to_ball @ to_ball - (rays @ to_ball) ** 2
                view += 2 * value * np.sqrt(np.maximum(radius**2 - missed, 0))
        means = views.reshape(-1, self.rows, 2, self.bins, 2).mean((2, 4))
        return (means + np.random.default_rng(1).normal(0, noise, means.shape)).astype("f4")

    def depth_in(self, ball, shape):
        """How far inside the ball each voxel lies."""
        z, down, x = (
            self.voxel * (i - (n - 1) / 2) for i, n in zip(np.indices(shape), shape, strict=True)
        )
        return ball[4] - np.sqrt((x - ball[1]) ** 2 + (down + ball[2]) ** 2 + (z - ball[3]) ** 2)

    def error(self, volume, balls=BALLS):
        """The RMS, over that of the object."""
        truth = sum(
            ball[0] * np.clip(0.5 + self.depth_in(ball, volume.shape) / self.voxel, 0, 1)
            for ball in balls
        )
        return np.linalg.norm(volume - truth) / np.linalg.norm(truth)
