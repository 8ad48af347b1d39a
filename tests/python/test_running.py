"""How a call shares the process: callbacks, signals, threads and forks."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import splitray as sr

pytestmark = pytest.mark.usefixtures("splitray")  # For its folder.


def run_script(text):
    done = subprocess.run([sys.executable, "-c", text], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_progress_comes_on_the_calling_thread_and_only_rises(sinogram):
    seen = []
    volume = np.stack([sinogram] * 5, axis=1)
    sr.reconstruct(volume, "0:180", progress=lambda now: seen.append((threading.get_ident(), now)))
    assert {thread for thread, _ in seen} == {threading.get_ident()}
    assert {now.slice for _, now in seen} == set(range(5))
    fractions = [now.fraction for _, now in seen]
    assert fractions == sorted(fractions)
    assert fractions[-1] == pytest.approx(1)


@pytest.mark.parametrize(("function", "output"), [(sr.reconstruct, "a.npy"), (sr.compare, "a")])
def test_an_exception_in_the_callback_ends_the_run(sinogram, function, output):
    calls = []

    def fail(now):
        calls.append(now)
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        function(np.stack([sinogram] * 4, axis=1), "0:180", progress=fail, output=output)
    assert len(calls) == 1
    assert not Path(output).exists()


@pytest.mark.parametrize(
    "endless",
    [
        "reconstruct(phantom='foam', size=64, passes=10**9)",
        "compare(phantom='foam', size=64, passes=10**9)",
        "solve(example='5.2', rows=900, columns=900, method='dp', l=0.99, t=1e-9, patience=10**9)",
    ],
)
def test_ctrl_c_from_another_thread_ends_an_endless_run(endless):
    """That thread can send it only if the GIL is released."""
    script = f"""
import os, signal, threading, splitray
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    splitray.{endless}
except KeyboardInterrupt:
    print(splitray.reconstruct(phantom="foam", size=32).summary["status"])
"""
    assert run_script(script) == "converged\n"


def test_work_that_reports_no_progress_is_interrupted_too():
    """Uninterrupted, this simulation takes many minutes."""
    script = """
import signal, splitray
signal.signal(signal.SIGALRM, signal.default_int_handler)
try:
    signal.setitimer(signal.ITIMER_REAL, 0.3)
    splitray.simulate("shapes.txt", size=1000, views=1000)
except KeyboardInterrupt:
    print("stopped")
"""
    Path("shapes.txt").write_text("gaussian 1 0 0 0.5 0.5\n" * 20000)
    assert run_script(script) == "stopped\n"


def test_python_exits_cleanly_while_a_daemon_thread_is_in_a_call():
    script = """
import threading, splitray
begun = threading.Event()
options = {"phantom": "foam", "size": 64, "passes": 10**9, "progress": lambda now: begun.set()}
threading.Thread(target=splitray.reconstruct, kwargs=options, daemon=True).start()
begun.wait()
"""
    assert run_script(script) == ""


def test_threads_may_write_to_one_folder():
    def write(seed):
        return sr.simulate("foam", size=8, views=4, seed=seed, output=f"{seed}.npy").sinogram

    with ThreadPoolExecutor(6) as pool:
        for seed, sinogram in enumerate(pool.map(write, range(200))):
            np.testing.assert_array_equal(np.load(f"{seed}.npy"), sinogram)


def test_a_fork_after_a_threaded_call_can_reconstruct():
    script = """
import multiprocessing, splitray
def total(_):
    return float(splitray.reconstruct(phantom="foam", size=96, threads=2).image.sum())
first = total(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(total, [1, 2]) == [first, first])
"""
    assert run_script(script) == "True\n"


def test_calls_may_run_side_by_side_with_their_own_threads(sinogram):
    usual = sr.reconstruct("scan.h5")
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda n: sr.reconstruct("scan.h5", threads=n), [1, 3, 5, 7] * 2))
    assert [result.summary["threads"] for result in results] == [1, 3, 5, 7] * 2
    for result in results:
        np.testing.assert_array_equal(result.image, usual.image)
    sr.reconstruct("scan.h5", threads=9)
    assert sr.reconstruct("scan.h5").summary["threads"] == usual.summary["threads"]
