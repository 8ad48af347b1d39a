"""The manual's commands and examples run, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile

import splitray as sr

ROOT = Path(__file__).resolve().parents[2]
PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md"))]
# These build, install or need a cluster. test_installing.py and test_volumes.py run them.
NOT_RUN = ("scripts/", "sudo ", "python3 -m venv ", "cmake ", "mpirun ", "#")


def commands_in(blocks, page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [line for line in lines if not line.startswith(NOT_RUN)]


def write_scanner_folder(folder):
    folder.mkdir()
    cone = {"geometry": "cone", "source_to_axis": 60, "source_to_detector": 120}
    scan = sr.simulate("ellipsoids", size=24, angles="0:360", views=36, **cone)
    for number, frame in enumerate(np.exp(-scan.sinogram / scan.sinogram.max()), 1):
        tifffile.imwrite(folder / f"part{number:05}.tif", (50000 * frame).astype("u2"))
    rows, bins = frame.shape
    keys = "[Geometry];FDD=120;FOD=60;VoxelSizeX=1;[CT];NumberImages=36;RotationSector=360;"
    keys += f"[Image];DimX={bins};DimY={rows};FreeRay=50000;"
    (folder / "part.pca").write_text(keys.replace(";", "\n"))


@pytest.fixture(scope="module")
def named_files(tmp_path_factory):
    """One for each name that the manual gives to a reader's own file."""
    folder = tmp_path_factory.mktemp("named")
    scans = [folder / name for name in ("scan.h5", "simulated.h5", "sinogram.npy", "sinogram.tif")]
    sr.simulate("foam", size=130, views=24, output=scans)
    images = [folder / name for name in ("image.tif", "truth.npy", "mask.png")]
    sr.reconstruct(scans[0], output=images)
    rows = np.stack([sr.simulate("foam", size=16).sinogram] * 41, axis=1)
    sr.reconstruct(rows, "0:180", method="fbp", center=7.5, output=folder / "stack.h5")
    write_scanner_folder(folder / "scanner-folder")
    shutil.copytree(ROOT / "data", folder / "data")
    (folder / "build").symlink_to(ROOT / "build")
    return folder


@pytest.fixture
def reader(splitray, named_files, monkeypatch):
    shutil.copytree(named_files, ".", symlinks=True, dirs_exist_ok=True)
    monkeypatch.setenv("PATH", str(splitray.program.parent), prepend=os.pathsep)


def shell(command):
    done = subprocess.run(["bash", "-c", command], capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stderr}"
    return done.stdout + done.stderr


@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.search("```(sh|python)", (ROOT / p).read_text())]
)
def test_its_examples_run_and_print_what_it_shows(reader, blocks, page):
    printed = "".join(shell(line) for line in commands_in(blocks, page) if "htc2022" not in line)
    for line in "".join(blocks(page, "text")).splitlines():
        assert line in printed
    exec("\n".join(blocks(page, "python")), {})


def test_the_real_limited_angle_example_scores_as_its_table_says(reader, blocks, data):
    page = "docs/limited-angle.md"
    for file in data("scans/htc2022").iterdir():
        Path(file.name).symlink_to(file)
    printed = "".join(shell(line) for line in commands_in(blocks, page) if "htc2022" in line)
    stated = re.search(r"\| 90° \| (\S+)", (ROOT / page).read_text())[1]
    assert float(re.search(r"MCC +(\S+)", printed)[1]) == pytest.approx(float(stated), abs=0.003)


def test_the_problem_and_phantom_files_that_it_shows_are_valid(splitray, blocks):
    Path("problem.json").write_text(blocks("docs/solving.md", "json")[0])
    splitray("solve", "problem.json")
    Path("phantom.txt").write_text(blocks("docs/phantoms.md", "phantom")[0])
    splitray("phantom", "phantom.txt", "-o", "drawn.npy")


def test_the_options_page_is_current():
    made = subprocess.check_output(
        [sys.executable, ROOT / "scripts/make_options_page.py"], text=True
    )
    assert (ROOT / "docs/options.md").read_text() == made


def test_the_packages_that_it_lists_are_the_scripts(blocks):
    listed = blocks("docs/installing.md", "sh")[0].replace("\\", "").split()[3:]
    script = 'source scripts/common.sh; echo "${BUILD_PACKAGES[@]}"'
    assert listed == subprocess.check_output(["bash", "-c", script], cwd=ROOT, text=True).split()


def test_every_page_is_in_the_readme_and_every_link_leads_somewhere():
    assert set(PAGES[1:]) <= set(re.findall(r"docs/[\w-]+\.md", (ROOT / "README.md").read_text()))
    for page in (ROOT / name for name in PAGES):
        for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                assert anchor in anchors, f"{page.name}: {name}#{anchor}"
