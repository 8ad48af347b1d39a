"""Fits the learned prior's weights to scans of made objects, and writes them as text.

A slice and a block of slices each have weights of their own. The loss is the PSNR of the images
that the real iteration gives. A pool of runs goes on from step to step, so that late passes are
fitted too, and a run learns to settle.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

import gates
import network
from iteration import Run
from made_objects import Array, Random, made_object
from made_scans import Geometry, made_scan
from network import Prior, Weights

PASSES = 6  # Through which a step takes the gradient.
SCORED = 3  # The last of those.
POOL = 12
WARMING = 50


@dataclass(frozen=True)
class Course:
    steps: int
    rate: float
    # The scans of a run, their depth and their side. One of these is drawn for each run.
    shapes: tuple[tuple[int, int, int], ...]


COURSES = {
    "slice": Course(5000, 0.02, ((4, 1, 96),)),
    "block": Course(3000, 0.015, ((1, 10, 64),) * 5 + ((2, 2, 96), (2, 4, 64))),
}


def fresh_runs(random: Random, course: Course, reuse: float) -> Iterator[tuple[Run, int]]:
    """Each with the passes that it may take. Sparse views need more of them."""
    made: dict[tuple[int, int], list[Array]] = {}
    while True:
        scans, depth, side = course.shapes[random.integers(len(course.shapes))]
        known = made.setdefault((depth, side), [])
        geometry = Geometry.drawn(random, side)
        objects = []
        for _ in range(scans):
            if len(known) < 50 or random.random() >= reuse:
                known.append(made_object(random, side, depth))
                objects.append(known[-1])
            else:
                objects.append(np.rot90(known[random.integers(len(known))], 1, (1, 2)))
        run = Run(geometry, [made_scan(random, fine, geometry) for fine in objects])
        yield run, PASSES * int(random.integers(1, 5 if 2 * geometry.views > side else 7))


def judge(weights: Weights, course: Course) -> str:
    """On the same few scans every time, none of which is fitted to."""
    runs = fresh_runs(np.random.default_rng(1), course, reuse=0)
    scores = []
    with torch.no_grad():
        for _ in range(16):
            run, _ = next(runs)
            prior = Prior(weights, run.conditions, run.data.shape[1])
            scores.append([run.decibels(run.advance(prior)).mean().item() for _ in range(24)])
    means = np.mean(scores, 0)
    return ", ".join(f"{means[n - 1]:.2f} dB after {n}" for n in (4, 6, 12, 24))


def optimizers(weights: Weights, rate: float) -> list[torch.optim.Optimizer]:
    products = [w for name, w in weights.items() if name.partition(".")[0] in gates.MATRICES]
    others = [w for name, w in weights.items() if name.partition(".")[0] not in gates.MATRICES]
    return [
        torch.optim.Muon(products, rate, weight_decay=0.01, adjust_lr_fn="match_rms_adamw"),
        torch.optim.Adam(others, rate, betas=(0.9, 0.99)),
    ]


def fit(weights: Weights, course: Course, steps: int, path: Path) -> None:
    random = np.random.default_rng(2)
    for values in weights.values():
        values.requires_grad_()
    descents = optimizers(weights, course.rate)
    runs = fresh_runs(random, course, reuse=0.7)
    pool = [next(runs) for _ in range(POOL)]
    gates.check(Prior(weights, pool[0][0].conditions, 1).levels[0])
    began = time.monotonic()
    for step in range(1, steps + 1):
        run, most_passes = pool[step % POOL]
        prior = Prior(weights, run.conditions, run.data.shape[1])
        images = [run.advance(prior) for _ in range(PASSES)]
        score = torch.stack([run.decibels(image) for image in images[-SCORED:]]).mean()
        (-score).backward()
        torch.nn.utils.clip_grad_norm_(weights.values(), 3, error_if_nonfinite=True)
        for descent in descents:
            descent.param_groups[0]["lr"] = course.rate * min(step / WARMING, 1 - step / steps)
            descent.step()
            descent.zero_grad()

        run.forget_gradients()
        if run.passes >= most_passes:
            pool[step % POOL] = next(runs)
        if step % (steps // 5) == 0:
            minutes = (time.monotonic() - began) / 60
            print(
                f"{path.stem}, step {step}, {minutes:.1f} min: {judge(weights, course)}", flush=True
            )
            write(weights, path)


def write(weights: Weights, path: Path) -> None:
    with path.open("w") as file:
        for name, values in weights.items():
            print(name, *values.shape, file=file)
            np.savetxt(file, values.detach().numpy(), "%.3f")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("course", choices=COURSES)
    parser.add_argument("path", type=Path, help="to which the weights are written")
    parser.add_argument("--share", type=float, default=1, help="of the usual number of steps")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    course = COURSES[arguments.course]
    steps = round(arguments.share * course.steps)
    weights = network.first_weights()
    if arguments.course == "block":  # Slices teach the first lessons more cheaply.
        fit(weights, COURSES["slice"], steps // 6, arguments.path)
        weights = network.deepened(weights)
    fit(weights, course, steps, arguments.path)


if __name__ == "__main__":
    main()
