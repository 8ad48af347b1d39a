import json
import os
import re
import resource
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[1]


class Splitray:
    """Runs the program in a test's own folder."""

    program = ROOT / os.environ.get("SPLITRAY_PROGRAM", "build/splitray")

    def __call__(self, *arguments, status=0, **options):
        command = [self.program, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", **options)
        assert done.returncode == status, done.stderr
        return done

    def reconstruct(self, *arguments, status=0):
        self("reconstruct", *arguments, "-o", "out.npy", "--report", "out.json", status=status)
        return np.load("out.npy"), json.loads(Path("out.json").read_text())

    def refusal(self, *arguments, status=2, **options):
        """The one line with which it refuses, having written nothing."""
        before = {path: path.stat().st_mtime_ns for path in Path().rglob("*")}
        done = self(*arguments, status=status, **options)
        assert len(done.stderr.splitlines()) == 1, done.stderr
        assert {path: path.stat().st_mtime_ns for path in Path().rglob("*")} == before
        return done.stderr

    def refusal_in_a_gigabyte(self, *arguments):
        """The same, where a run that believed a vast header would run out of memory."""
        return self.refusal(
            *arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
        )


@pytest.fixture
def splitray(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Splitray()


@pytest.fixture
def sinogram(splitray):
    """A small scan over 0:180, also saved as scan.npy and, with its geometry, as scan.h5."""
    splitray("simulate", "letter-f", "--size", 40, "--views", 30, "-o", "scan.npy", "-o", "scan.h5")
    return np.load("scan.npy")


@pytest.fixture
def data():
    """Finds a reference scan by its name, and skips the test if that one is missing."""

    def find(name):
        folder = os.environ.get("SPLITRAY_TEST_DATA")
        if not folder or not (ROOT / folder / name).exists():
            pytest.skip(f"SPLITRAY_TEST_DATA does not name a folder with {name}")
        return ROOT / folder / name

    return find


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """It is moved after it is installed, so that nothing can depend on where it was put."""
    folder = tmp_path_factory.mktemp("installed")
    install = ["cmake", "--install", ROOT / "build", "--prefix", folder / "first"]
    subprocess.run(install, capture_output=True, check=True)
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="session")
def blocks():
    """The fenced blocks of one language in a page of the manual."""

    def read(page, language):
        text = (ROOT / page).read_text()
        return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)

    return read


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if not chromium:
        pytest.skip("chromium is not installed; Ubuntu offers it only as a snap")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(params=[1280, 375], ids=["desktop", "phone"])
def open_page(browser, request):
    """Opens the page away from its folder, and checks that it neither fails nor fetches."""
    page = browser.new_page(viewport={"width": request.param, "height": 800})
    problems = []
    page.on("pageerror", problems.append)
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("request", lambda asked: asked.is_navigation_request() or problems.append(asked.url))

    def load(path="out/report.html"):
        page.goto(Path(shutil.copy(path, "alone.html")).resolve().as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= request.param
        return page

    yield load
    page.close()
    assert problems == []
