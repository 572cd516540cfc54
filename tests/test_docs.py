"""The manual's examples run, and it names everything that is public."""

import dataclasses
import doctest
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import tifffile
import typer
from commands import run
from images import box, damaged, texture
from PIL import Image
from skimage import data

from gpu_inpaint import api
from gpu_inpaint.cli import app
from gpu_inpaint.methods.names import METHODS, class_of

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples_in(page):
    """Return the page's Python blocks as strings and its commands as lists, in their order."""
    examples = []
    for language, text in re.findall(r"```(python|sh)\n(.*?)```", page.read_text(), re.DOTALL):
        commands = [line for line in text.splitlines() if line.startswith("gpu-inpaint ")]
        examples += [text] if language == "python" else [shlex.split(c, comments=True)[1:] for c in commands]
    return examples


def selects_objects(example):
    return any(word in example for word in ("--select", "--remove", "find_objects"))


@pytest.fixture
def example_files(here):
    image = texture((80, 96, 3))
    mask = box(image.shape, 30, 40, 12, 14)
    opaque = np.dstack([image, ~mask * np.uint8(255)])
    for folder in ("scans", "masks", "holiday"):
        (here / folder).mkdir()
    images = {"photo.jpg": image, "original.png": image, "scans/a.jpg": image, "scan.tif": image}
    images |= {"mask.png": mask, "masks/a.png": mask, "scan_mask.tif": mask}
    images |= {"street.jpg": data.astronaut(), "holiday/a.jpg": data.rocket()}
    images["second.jpg"] = np.roll(image, 3, axis=1)
    images["sketch.png"] = image[::2, ::2]
    images |= {"painted.png": damaged(image, mask, (255, 0, 0)), "erased.png": opaque}
    for name, pixels in images.items():
        Image.fromarray(pixels).save(name)
    tifffile.imwrite("infrared.tif", opaque, photometric="rgb", extrasamples=["unspecified"])
    (here / "photo.txt").write_text("0 0.5 0.5 0.1 0.1\n")
    (here / "classes.txt").write_text("plate\n")
    np.save("scan.npy", image)
    np.save("scan_mask.npy", mask)


@pytest.mark.parametrize("page", [p for p in PAGES if examples_in(p)], ids=lambda page: page.name)
def test_the_examples_run(page, example_files, request):
    variables = {}
    # The examples that need the models come last, since they may be skipped.
    for example in sorted(examples_in(page), key=selects_objects):
        if selects_objects(example):
            request.getfixturevalue("models")
        if isinstance(example, str):
            exec(example, variables)
            continue
        briefly = ["--size", "64", "--method", "criminisi"] if example[0] == "bench" else []
        if example == ["report"]:  # it takes minutes, and has tests of its own
            continue
        finished = run(*example, *briefly)
        assert finished.status == 0, (example, finished.err)
        is_of_dust = page.name == "dust.md"  # the example files have none, so its masks are empty
        assert "the mask" not in finished.err or (is_of_dust and "is empty" in finished.err)


def test_the_docstring_example_holds():
    failed, attempted = doctest.testmod(api)
    assert attempted and not failed


def test_every_flag_is_described():
    manual = "".join(page.read_text() for page in PAGES)
    commands = typer.main.get_command(app).commands.values()
    flags = {flag for each in commands for option in each.params for flag in option.opts if flag[0] == "-"}
    assert flags and flags <= set(re.findall(r"-[-\w]+", manual))


@pytest.mark.parametrize("method", METHODS)
def test_every_option_is_described_with_its_default(method):
    page = (ROOT / "docs" / "methods.md").read_text()
    section = page.split(f"\n## {method}\n")[1].split("\n## ")[0]
    described = dict(re.findall(r"^\| `([a-z_]+)` \| (.*?) \|", section, re.MULTILINE))
    fields = (field for field in dataclasses.fields(class_of(method)) if field.name != "search_radius")
    defaults = {f.name: f"{f.default:.3g}" if type(f.default) is float else str(f.default) for f in fields}
    assert described == defaults


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_source_files_that_a_page_names_exist(page):
    folders = "gpu_inpaint", "tests", "benchmarks", "training", "docs"
    files = [path.as_posix() for folder in folders for path in (ROOT / folder).rglob("*.py")]
    for name in re.findall(r"[\w/]+\.py\b", page.read_text()):
        assert any(file.endswith("/" + name.lstrip("/")) for file in files), name


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)", page.read_text().lower(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), anchor
