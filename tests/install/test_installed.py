"""What cmake --install and cpack make."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_manuals_programs_build_against_it(splitray, prefix, root, blocks):
    """For the whole of this CPU, under which Eigen would align its vectors otherwise than ours."""
    [project] = blocks("docs/cpp.md", "cmake")
    solving, reconstructing = blocks("docs/cpp.md", "cpp")
    assert len(solving.splitlines()) <= 20
    second = "\n".join(project.splitlines()[-2:]).replace("example", "second")
    Path("CMakeLists.txt").write_text(project + second)
    Path("example.cc").write_text(solving)
    Path("second.cc").write_text(reconstructing)
    Path("data").symlink_to(root / "data")
    flags = (f"-DCMAKE_PREFIX_PATH={prefix}", "-DCMAKE_CXX_FLAGS=-march=native -Wall -Werror")
    run("cmake", "-S", ".", "-B", "made", "-G", "Ninja", *flags)
    run("cmake", "--build", "made")

    x = np.array(run("made/example").split(), float)
    assert np.exp(x).sum() <= 2.001
    assert x[0] - x[1] >= 0.999
    run("made/second")
    expected, _ = splitray.reconstruct("data/sample.h5", "--rings")
    np.testing.assert_array_equal(tifffile.imread("image.tif"), expected)


def test_the_installed_headers_need_only_eigen_and_fmt(prefix):
    text = "".join(path.read_text() for path in prefix.rglob("*.h"))
    assert set(re.findall(r"#include <(\w+)[/.]", text)) == {"Eigen", "fmt"}


@pytest.mark.skipif(not shutil.which("mpirun"), reason="Open MPI is not installed")
def test_the_installed_program_finds_its_mpi_module(sinogram, prefix):
    np.save("volume.npy", np.stack([sinogram] * 4, axis=1))
    launcher = ("mpirun", "--allow-run-as-root", "--oversubscribe", "-n", 2)
    job = ("reconstruct", "volume.npy", "--angles", "0:180", "-o", "out.npy")
    assert run(*launcher, prefix / "bin" / "splitray", *job).count("wrote") == 1


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("re", {"reconstruct"}),
        ("reconstruct --max", {"--max", "--max-passes", "--max-variation"}),
        ("reconstruct --ou", {"--output"}),
        ("reconstruct --method dp-", {"dp-tv", "dp-cut", "dp-deep"}),
        ("reconstruct --method = f", {"fbp"}),
        ("compare --support ", {"none", "circle", "auto"}),
        ("simulate f", {"foam"}),
        ("reconstruct --rings ", set()),
        ("reconstruct --flats ", set()),
    ],
)
def test_bash_completion(prefix, typed, offered):
    script = """source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _splitray "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}" """
    completion = prefix / "share" / "bash-completion" / "completions" / "splitray"
    words = (prefix / "bin" / "splitray", *typed.split(" "))
    assert set(run("bash", "-c", script, "bash", completion, *words).split()) == offered


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="this is not Debian or Ubuntu")
def test_the_deb_runs_and_depends_on_each_library_that_it_needs(splitray, root):
    run("cpack", "--config", root / "build" / "CPackConfig.cmake", "-B", Path.cwd())
    [package] = Path().glob("splitray_*.deb")
    run("dpkg-deb", "--extract", package, "unpacked")
    program = "unpacked/usr/bin/splitray"
    run(program, "reconstruct", "--phantom", "foam", "--size", 32, "-o", "a.npy")
    np.testing.assert_array_equal(
        np.load("a.npy"), splitray.reconstruct("--phantom", "foam", "--size", 32)[0]
    )

    depends = {entry.split()[0] for entry in run("dpkg-deb", "-f", package, "Depends").split(",")}
    needed = re.findall(r"NEEDED.*\[(.*)\]", run("readelf", "-d", program))
    assert needed
    for library in needed:
        owners = re.findall(r"^[^:]+", run("dpkg", "--search", f"*/{library}"), re.MULTILINE)
        assert depends.intersection(owners), library


def test_a_build_names_all_that_it_lacks(splitray, root):
    hidden = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("hwy", "TIFF")]
    command = ["cmake", "-S", root, "-B", ".", "-G", "Ninja", *hidden]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode != 0
    assert "sudo apt-get install libhwy-dev libtiff-dev\n" in done.stderr
