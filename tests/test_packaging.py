"""The package as a user installs it, away from the checkout."""

import os
import platform
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SCRIPT = """
import sys, numba.core.event, numpy, gpu_inpaint
from gpu_inpaint.backends.cuda.device import source_text
from gpu_inpaint.backends.selfcheck import kernel_results
from gpu_inpaint.backends import cpu
from gpu_inpaint.methods import AngleAware, Criminisi, Irregular, Multipatch, Offsets, Sequenced

image, mask = numpy.random.default_rng(0).random((300, 320, 4)) * 200, numpy.zeros((300, 320), bool)
mask[100:130, 100:130] = mask[20, :50] = True
others = [Criminisi(), Multipatch(sizes=5), Offsets(max_side=99), AngleAware(), Sequenced(), Irregular()]
with numba.core.event.install_recorder("numba:compile") as compiled:
    for method in ["auto", *others]:
        for dtype, channels in (("u1", 3), ("u2", 1), ("i2", 2), ("f4", 3), ("f8", 4)):
            gpu_inpaint.inpaint(image[..., :channels].astype(dtype), mask, method)
assert not gpu_inpaint.find_dust(numpy.zeros((40, 40))).any()
late = sorted({event.data["dispatcher"].__name__ for _, event in compiled.buffer})
print(gpu_inpaint.__file__, "__dp4a" in source_text(), all(kernel_results(cpu).values()))
print("cupy" in sys.modules, late)
"""


def python(*arguments, folder, **environment):
    variables = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | environment
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.skipif(not (shutil.which("git") and find_spec("hatchling")), reason="needs Git and Hatchling")
def test_a_wheel_built_from_a_git_url_finds_its_kernels_and_compiles_all_once_outside_itself(tmp_path):
    project, site = tmp_path / "project", tmp_path / "site"
    for name in ("gpu_inpaint", "kernels"):
        shutil.copytree(ROOT / name, project / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, project)
    for command in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=", "commit", "-m", "test"],
    ):
        subprocess.run(["git", *command], cwd=project, check=True, capture_output=True)
    offline = "--no-deps", "--no-build-isolation", "--no-index"
    python("-m", "pip", "wheel", *offline, f"git+{project.as_uri()}", folder=tmp_path)
    python("-m", "pip", "install", *offline, "--target", site, *tmp_path.glob("*.whl"), folder=tmp_path)
    installed = sorted(site.rglob("*"))
    assert site / "gpu_inpaint/editor/page/index.html" in installed

    # A generic CPU also shows that the vector code needs no AVX2.
    environment = {
        "PYTHONPATH": str(site),
        "PYTHONDONTWRITEBYTECODE": "1",
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
        "WIN_PD_OVERRIDE_LOCAL_APPDATA": str(tmp_path / "cache"),
        "NUMBA_CPU_NAME": "generic",
    }
    first, second = (python("-c", SCRIPT, folder=tmp_path, **environment) for _ in range(2))
    assert first.stdout.splitlines() == [f"{site / 'gpu_inpaint' / '__init__.py'} True True", "False []"]
    assert (first.stderr.count("Compiling"), second.stderr) == (1, "")
    assert sorted(site.rglob("*")) == installed
    [command] = (site / "bin").glob("gpu-inpaint*")  # on Windows it is an .exe that Python can run too
    assert "fill" in python(command, "--help", folder=tmp_path, **environment).stdout


def test_the_distance_of_16_pixels_takes_at_most_20_instructions_on_an_apple_m1(tmp_path):
    printed = python(ROOT / "benchmarks" / "arm_instructions.py", folder=tmp_path).stdout
    assert int(printed.split()[0]) <= 20 and "4 udot" in printed


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names an x86 instruction")
def test_the_distance_compiles_to_vector_instructions():
    import numba
    import numpy as np

    from gpu_inpaint.backends.cpu import simd

    @numba.njit
    def distance(words):
        return simd.total(simd.squared_distance(simd.load_words(words, 0, 8), simd.load_words(words, 8, 8)))

    assert distance(np.arange(64, dtype=np.uint8)) == 32 * 32**2
    assert "pmaddwd" in distance.inspect_asm(distance.signatures[0])
