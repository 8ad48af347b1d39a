"""Runs one peer on one cone, in a process of its own, and prints the seconds that its calls took.

    cone_peers.py PEER IN.npy OUT.npy SOURCE_TO_AXIS VIEWS DEPTH

The scan is a full turn in Splitray's conventions, with voxels of 1 and a magnification of 2.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from peers import THREADS, Array, half_turn

PITCH = 2.0


@dataclass
class Cone:
    to_axis: float
    views: int
    depth: int


class Rtk:
    """It turns about its y, so its volumes are (row, slice, column)."""

    def __init__(self, cone: Cone) -> None:
        import itk
        from itk import RTK

        itk.MultiThreaderBase.SetGlobalDefaultNumberOfThreads(THREADS)
        self.itk, self.rtk, self.image_type = itk, RTK, itk.Image[itk.F, 3]
        self.geometry = RTK.ThreeDCircularProjectionGeometry.New()
        for angle in np.degrees(2 * half_turn(cone.views)):
            self.geometry.AddProjection(cone.to_axis, PITCH * cone.to_axis, angle)

    def centered(self, values: Array, spacing: float) -> Any:
        image = self.itk.image_from_array(np.ascontiguousarray(values, "f4"))
        image.SetSpacing([spacing] * 3)
        image.SetOrigin([-spacing * (count - 1) / 2 for count in values.shape[::-1]])
        return image

    def prepare(self, stage: Any, target: Any, source: Any) -> Callable[[], Array]:
        stage.SetInput(0, target)
        stage.SetInput(1, source)
        stage.SetGeometry(self.geometry)

        def run() -> Array:
            stage.Update()
            return np.asarray(self.itk.array_from_image(stage.GetOutput()))

        return run


def rtk_pair(volume: Array, cone: Cone) -> Callable[[], Array]:
    """Joseph's projection, which it returns, and the voxel-driven backprojection."""
    peer = Rtk(cone)
    types = (peer.image_type, peer.image_type)
    data = np.zeros((cone.views, *volume.shape[:2]))
    voxels = volume.transpose(1, 0, 2)
    forward = peer.prepare(
        peer.rtk.JosephForwardProjectionImageFilter[types].New(),
        peer.centered(data, PITCH),
        peer.centered(voxels, 1),
    )
    back = peer.prepare(
        peer.rtk.BackProjectionImageFilter[types].New(),
        peer.centered(voxels, 1),
        peer.centered(data + 1, PITCH),
    )

    def run() -> Array:
        back()
        return forward()

    return run


def rtk_fdk(data: Array, cone: Cone) -> Callable[[], Array]:
    peer = Rtk(cone)
    empty = np.zeros((data.shape[2], cone.depth, data.shape[2]))
    stage = peer.rtk.FDKConeBeamReconstructionFilter[peer.image_type].New()
    run = peer.prepare(stage, peer.centered(empty, 1), peer.centered(data, PITCH))
    return lambda: run().transpose(1, 0, 2)


def with_mbirjax(data: Array, cone: Cone) -> Callable[[], Array]:
    """Its defaults, with transmission weights."""
    import mbirjax

    scale = 2 / data.max()  # The simulated noise is that of a darkest line integral of 2.
    model = mbirjax.ConeBeamModel(
        data.shape,
        2 * half_turn(cone.views),
        source_detector_dist=PITCH * cone.to_axis,
        source_iso_dist=cone.to_axis,
    )
    model.set_params(delta_det_channel=PITCH, delta_det_row=PITCH, verbose=0)
    model.auto_set_recon_geometry()

    def run() -> Array:
        weights = mbirjax.gen_weights(scale * data, "transmission")
        volume = np.asarray(model.recon(scale * data, weights=weights)[0]) / scale
        extra = (volume.shape[2] - cone.depth) // 2
        return np.asarray(volume[:, :, extra : extra + cone.depth].transpose(2, 0, 1))

    return run


PEERS = {"rtk-pair": rtk_pair, "rtk-fdk": rtk_fdk, "mbirjax": with_mbirjax}

if __name__ == "__main__":
    name, source, target, *numbers = sys.argv[1:]
    call = PEERS[name](np.load(source), Cone(float(numbers[0]), int(numbers[1]), int(numbers[2])))
    start = time.perf_counter()
    result = call()
    seconds = time.perf_counter() - start
    np.save(target, result)
    print(seconds)
