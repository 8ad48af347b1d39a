"""Runs one peer on one scan, in a process of its own, and prints the seconds that its call took.

    peers.py PEER SINOGRAM.npy IMAGE.npy [SETTING]

The scan is parallel beam over half a turn, in Splitray's conventions.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]
THREADS = 2


def half_turn(views: int) -> Array:
    return np.arange(views) * np.pi / views


def with_svmbir(sinogram: Array, sharpness: float) -> Callable[[], Array]:
    import svmbir

    stack = sinogram.reshape(len(sinogram), -1, sinogram.shape[-1])
    # The simulated noise is that of a scan whose darkest ray has a line integral of 2.
    scale = 2 / stack.max()

    def run() -> Array:
        images = svmbir.recon(
            scale * stack,
            -half_turn(len(stack)) - np.pi / 2,
            weight_type="transmission",
            sharpness=sharpness,
            num_threads=THREADS,
            svmbir_lib_path=str(Path("svmbir-cache").resolve()),
            verbose=0,
        )
        return np.asarray(images / scale).squeeze()

    return run


def astra_projector(size: int, views: int, fan: bool = False) -> int:
    import astra

    if fan:
        rays = astra.create_proj_geom("fanflat", 1, size, 2 * half_turn(views), 2 * size, 0)
    else:
        rays = astra.create_proj_geom("parallel", 1, size, half_turn(views))
    kind = "line_fanflat" if fan else "linear"
    return int(astra.create_projector(kind, rays, astra.create_vol_geom(size, size)))


def with_astra(method: str) -> Callable[[Array, float], Callable[[], Array]]:
    """Its image is a stack of iterates, ever further apart, from which the best may be picked."""

    def prepare(sinogram: Array, iterations: float) -> Callable[[], Array]:
        import astra

        def run() -> Array:
            projector = astra_projector(sinogram.shape[1], len(sinogram))
            config = astra.astra_dict(method)
            image = astra.data2d.create("-vol", astra.projector.volume_geometry(projector), 0)
            rays = astra.projector.projection_geometry(projector)
            config["ProjectorId"] = projector
            config["ReconstructionDataId"] = image
            config["ProjectionDataId"] = astra.data2d.create("-sino", rays, sinogram)
            config["option"] = {"MinConstraint": 0} if method == "SIRT" else {}
            algorithm = astra.algorithm.create(config)
            iterates, done = [], 0
            while done < iterations:
                step = min(1 + done // 5, int(iterations) - done)
                astra.algorithm.run(algorithm, step)
                iterates.append(astra.data2d.get(image))
                done += step
            return np.array(iterates)

        return run

    return prepare


def with_skimage(sinogram: Array, _: float) -> Callable[[], Array]:
    from scipy.ndimage import fourier_shift
    from skimage.transform import iradon

    # Its axis passes through pixel and bin N // 2, so each view is moved to match, without blur.
    views, bins = sinogram.shape
    theta = half_turn(views)
    shifts = (bins // 2 - (bins - 1) / 2) * (1 - np.cos(theta) + np.sin(theta))
    spectra = [fourier_shift(np.fft.fft(v), s) for v, s in zip(sinogram, shifts, strict=True)]
    moved = np.fft.ifft(spectra).real
    return lambda: iradon(moved.T, np.degrees(theta), filter_name="hann")


def with_astra_fbp(sinogram: Array, _: float) -> Callable[[], Array]:
    import astra

    projector = astra_projector(sinogram.shape[1], len(sinogram))
    image = astra.data2d.create("-vol", astra.projector.volume_geometry(projector), 0)
    rays = astra.data2d.create("-sino", astra.projector.projection_geometry(projector), sinogram)
    config = astra.astra_dict("FBP")
    config.update(
        ProjectorId=projector, ReconstructionDataId=image, ProjectionDataId=rays, FilterType="hann"
    )

    def run() -> Array:
        astra.algorithm.run(astra.algorithm.create(config))
        return np.asarray(astra.data2d.get(image))

    return run


def with_algotom(method: str) -> Callable[[Array, float], Callable[[], Array]]:
    def prepare(sinogram: Array, _: float) -> Callable[[], Array]:
        from algotom.rec import reconstruction

        def run(views: Array = sinogram) -> Array:
            call = getattr(reconstruction, f"{method}_reconstruction")
            settings = {"angles": half_turn(len(views)), "apply_log": False, "filter_name": "hann"}
            cpu = {"gpu": False} if method == "fbp" else {}
            return np.asarray(
                call(views, (views.shape[1] - 1) / 2, ncore=THREADS, **settings, **cpu)
            )

        run(sinogram[::16, ::16].copy())  # So that compiling its kernels is not timed.
        return run

    return prepare


PEERS = {
    "astra-fbp": with_astra_fbp,
    "algotom-fbp": with_algotom("fbp"),
    "algotom-dfi": with_algotom("dfi"),
    "svmbir": with_svmbir,
    "astra-sirt": with_astra("SIRT"),
    "astra-cgls": with_astra("CGLS"),
    "skimage-fbp": with_skimage,
}


def main(peer: str, source: str, target: str, setting: str = "0") -> None:
    run = PEERS[peer](np.load(source), float(setting))
    start = time.perf_counter()
    image = run()
    seconds = time.perf_counter() - start
    np.save(target, image)
    print(seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
