"""Random objects on which to fit the learned prior. None of them comes from a picture or a scan.

An object is (slice, row, column), on a grid that is FINE times as fine as the image within a slice.
Lengths are in the image's pixels.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import fft, ndimage
from scipy.spatial.transform import Rotation

Array = np.ndarray[Any, Any]
Random = np.random.Generator

FINE = 2


def log_uniform(random: Random, least: float, most: float) -> float:
    return float(np.exp(random.uniform(np.log(least), np.log(most))))


def inside(distance: Array) -> Array:
    """The share of each fine pixel that lies where a signed distance is negative."""
    return np.asarray(np.clip(0.5 - FINE * distance, 0, 1))


@dataclass
class Space:
    random: Random
    size: int
    depth: int
    spacing: float  # Between slices.

    def __post_init__(self) -> None:
        side = (np.arange(FINE * self.size, dtype="f4") + 0.5) / FINE - self.size / 2
        heights = (np.arange(self.depth, dtype="f4") - (self.depth - 1) / 2) * self.spacing
        self.points = np.stack(np.meshgrid(heights, side, side, indexing="ij"))
        self.shape = self.points.shape[1:]

    def field(self, length: float, slope: float, stretch: float = 1) -> Array:
        """A Gaussian field of unit spread, whose amplitude falls by `slope` below `length`."""
        depth = 1 if self.depth == 1 else 2 * self.depth
        axes = [fft.fftfreq(depth, self.spacing), fft.fftfreq(self.shape[1], 1 / FINE)]
        axes.append(fft.rfftfreq(self.shape[2], 1 / FINE))
        k = np.meshgrid(*(axis.astype("f4") for axis in axes), indexing="ij", sparse=True)
        along = Rotation.random(random_state=self.random).as_matrix()[0].astype("f4")
        squared = (
            sum(part**2 for part in k) + (stretch**2 - 1) * sum(map(np.multiply, k, along)) ** 2
        )
        amplitude = (1 + np.float32(length**2) * squared) ** np.float32(-slope / 2)
        noise = self.random.standard_normal((*amplitude.shape, 2), "f4").view("c8")[..., 0]
        values = fft.irfftn(noise * amplitude, (depth, *self.shape[1:]))[: self.depth]
        return np.asarray((values - values.mean()) / values.std())

    def stretch(self) -> float:
        return log_uniform(self.random, 1, 10) if self.random.random() < 0.35 else 1


def drawn_turn(random: Random, upright: bool) -> Array:
    """Made things often stand along the axis, and lie along the grid or nearly so."""
    if not upright:
        return np.asarray(np.linalg.qr(random.standard_normal((3, 3)))[0])
    degrees = random.choice([0, 0, 0, random.normal(0, 3), 45, random.uniform(0, 90)])
    return np.asarray(Rotation.from_euler("x", degrees, degrees=True).as_matrix())


def leaf_distance(random: Random, offsets: Array, radii: Array, kind: int, turn: Array) -> Array:
    """To an ellipsoid, a box or a polyhedron, from points at these offsets from its centre."""
    if kind == 0:
        scaled = np.tensordot((turn / radii[:, None]).astype("f4"), offsets, 1)
        length = np.sqrt((scaled**2).sum(0)) + 1e-6
        slope = np.sqrt(np.tensordot(radii.astype("f4") ** -2, scaled**2, 1)) + 1e-6
        return np.asarray((length - 1) * length / slope)
    normals = np.concatenate([turn, -turn])
    reaches = 0.6 * np.tile(radii, 2)
    if kind == 2:
        corners = random.standard_normal((8, 3))
        normals = np.concatenate([normals, corners / np.linalg.norm(corners, axis=1)[:, None]])
        reaches = np.concatenate([reaches, radii.mean() * random.uniform(0.35, 0.7, 8)])
    heights = np.tensordot(normals.astype("f4"), offsets, 1)
    return np.asarray((heights - reaches.astype("f4")[:, None, None, None]).max(0))


def leaves(space: Space) -> Array:
    """Shapes that hide one another, or lie apart, with sizes by a power law."""
    random = space.random
    points = space.points
    if random.random() < 0.4:
        points = points + random.uniform(0.5, 2) * space.field(log_uniform(random, 10, 40), 4)
    least = log_uniform(random, 1.2, 7)
    most = min(least * log_uniform(random, 1.5, 25), space.size / 2)
    count = int(np.clip(log_uniform(random, 0.01, 0.8) * space.size**2 / least / most**0.5, 3, 300))
    radii = (least**-1.5 + random.random(count) * (most**-1.5 - least**-1.5)) ** (-1 / 1.5)
    ground = random.choice([0, 1, random.random()])
    materials = random.random(random.choice([1, 2, 3, 50]))
    if len(materials) == 1:
        materials[0] = ground < 0.5
    kinds = [[0], [0], [2], [0, 1, 2]][random.integers(4)]
    thin = random.choice([1, 0.6, 0.4, 0.12])
    apart, walled, upright = random.random(3) < (0.3, 0.15, 0.2)

    values = np.full(space.shape, ground, "f4")
    placed = np.empty((0, 4))
    for radius in np.sort(radii)[::-1] if apart else radii:
        height = (space.depth - 1) * space.spacing / 2 + 0.6 * radius
        centre = random.uniform(-1, 1, 3) * (height, space.size / 2, space.size / 2)
        if apart:
            if (np.linalg.norm(placed[:, :3] - centre, axis=1) < placed[:, 3] + radius).any():
                continue
            placed = np.vstack([placed, [*centre, radius]])
        rows, columns = (
            slice(max(int(FINE * (at - radius - 3)), 0), int(FINE * (at + radius + 3)))
            for at in centre[1:] + space.size / 2
        )
        offsets = points[:, :, rows, columns] - centre.astype("f4")[:, None, None, None]
        distance = leaf_distance(
            random,
            offsets,
            radius * thin ** random.random(3),
            random.choice(kinds),
            drawn_turn(random, upright),
        )
        patch = values[:, rows, columns]
        if walled:
            patch += inside(distance) * (ground - patch)
        patch += inside(distance + (1.2 if walled else 0)) * (random.choice(materials) - patch)
    return values


def parts(space: Space) -> Array:
    """A few large boxes and rods, solid or hollow, whose edges are long."""
    random = space.random
    values = np.zeros(space.shape, "f4")
    kinds = [[1], [1], [0, 1], [0]][random.integers(4)]
    turn = drawn_turn(random, upright=random.random() < 0.85)
    for number in range(random.integers(1, 8)):
        most, least = (0.55, 0.3) if number == 0 else (0.5, 0.025)
        radii = space.size * np.exp(random.uniform(np.log(least), np.log(most), 3))
        radii[0] *= random.choice([1, 100])
        height = (space.depth - 1) * space.spacing / 2 + 0.55 * radii[0] * (space.depth > 1)
        reach = space.size * (0.25 if number else 0.03)
        centre = random.uniform(-1, 1, 3) * (min(height, space.size / 3), reach, reach)
        offsets = space.points - centre.astype("f4")[:, None, None, None]
        kind = random.choice(kinds)
        distance = leaf_distance(random, offsets, radii * (1 if kind else 0.8), kind, turn)
        before = values.copy()
        level = random.choice([0, 1, random.random()]) if number else random.uniform(0.3, 1)
        values += inside(distance) * (level - values)
        if random.random() < 0.3:
            filling = before + random.choice([0, random.uniform(0.05, 0.4)])
            values += inside(distance + log_uniform(random, 1.5, 14)) * (filling - values)
    return np.asarray(values * inside(np.hypot(*space.points[1:]) - 0.48 * space.size))


def distance_to_level(field: Array, level: float) -> Array:
    slope = FINE * np.hypot(*np.gradient(field, axis=(1, 2)))
    return np.asarray((field - level) / (slope + 0.3 * slope.mean()))


def phases(space: Space) -> Array:
    """Level sets of random fields, as in bone and rock, and sheets along them, as in cracks."""
    random = space.random
    values = np.full(space.shape, random.choice([0, 1, random.random()]), "f4")
    for _ in range(random.integers(1, 4)):
        field = space.field(log_uniform(random, 6, 80), random.uniform(2.5, 7), space.stretch())
        distance = distance_to_level(field, random.uniform(-1.5, 0.3))
        if random.random() < 0.3:
            distance = np.abs(distance) - log_uniform(random, 0.3, 2.5)
        contrast = random.choice([1, random.uniform(0.1, 1)])
        values += inside(distance) * contrast * (float(values.mean() < 0.5) - values)
    return values


def clouds(space: Space) -> Array:
    random = space.random
    field = space.field(log_uniform(random, 8, 120), random.uniform(1.3, 5), space.stretch())
    return np.asarray((field - field.min()) / np.ptp(field))


def blobs(space: Space) -> Array:
    """A few Gaussians, which have no edge at all."""
    random = space.random
    values = np.zeros(space.shape, "f4")
    for _ in range(random.integers(1, 9)):
        width = log_uniform(random, 3, space.size / 4)
        centre = random.uniform(-0.25, 0.25, 3) * (width, space.size, space.size)
        squared = ((space.points - centre.astype("f4")[:, None, None, None]) ** 2).sum(0)
        values += random.uniform(0.2, 1) * np.exp(-squared / (2 * width**2))
    rim = np.hypot(*space.points[1:]) / (0.48 * space.size)
    return np.asarray(values * np.clip(1 - rim**4, 0, 1) ** 2)


def texture(space: Space) -> Array:
    makers = [leaves] * 6 + [phases] * 3 + [clouds]
    return makers[space.random.integers(len(makers))](space)


def body(space: Space) -> Array:
    """Textures within an outline, which may have a dense shell."""
    random = space.random
    values = texture(space)
    if random.random() < 0.4:
        region = inside(distance_to_level(space.field(80, 4), random.uniform(-1, 0.5)))
        faint = random.uniform(0.2, 0.7) + log_uniform(random, 0.03, 0.3) * texture(space)
        values += (region if random.random() < 0.5 else 1 - region) * (faint - values)
    heights, rows, columns = space.points
    narrow = 1 if random.random() < 0.5 else random.uniform(0.6, 1)
    rim = np.hypot(rows, columns / narrow) - space.size * random.uniform(0.4, 0.47)
    rim += random.uniform(0, 0.6) * (heights - heights.min()) * (random.random() < 0.5)
    if random.random() < 0.35:
        values = random.uniform(0.1, 0.5) + log_uniform(random, 0.05, 0.5) * values
        values += (1 - inside(rim + log_uniform(random, 1.5, 7))) * (1 - values)
    return np.asarray(values * inside(rim / (1 if random.random() < 0.7 else 5)))


def weathered(space: Space, values: Array) -> Array:
    """With the blur, the shading and the grain of a real object."""
    random = space.random
    if random.random() < 0.8:
        blur = log_uniform(random, 0.35, 1.7)
        values = ndimage.gaussian_filter(values, (blur / space.spacing, FINE * blur, FINE * blur))
    if random.random() < 0.6:
        shading = space.field(log_uniform(random, 10, 100), random.uniform(1.3, 3), space.stretch())
        values = values * (1 + log_uniform(random, 0.01, 0.15) * shading)
    if random.random() < 0.85:
        grain = space.field(log_uniform(random, 1, 6), random.uniform(3, 8), space.stretch())
        where = np.maximum(values / values.max(), 0) ** random.choice([0.2, 0.5, 1])
        values = values + log_uniform(random, 0.004, 0.12) * values.max() * where * grain
    return values


def made_object(random: Random, size: int, depth: int) -> Array:
    """With values from 0 to 1."""
    kinds = [(blobs, 0), (parts, 0.3), (body, 0.72)]  # With the share that is weathered.
    while True:
        spacing = 1 if random.random() < 0.75 else log_uniform(random, 0.2, 6)
        space = Space(random, size, depth, spacing)
        make, weathering = kinds[random.choice(len(kinds), p=(0.04, 0.2, 0.76))]
        values = make(space)
        if values.max() > 0.05:
            if random.random() < weathering:
                values = weathered(space, values)
            return np.asarray(np.maximum(values, 0) / values.max(), "f4")
