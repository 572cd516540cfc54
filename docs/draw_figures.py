"""Draws the figures of the README, the tutorial and the default method. Run it with `make figures`."""

import contextlib
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
from PIL import Image
from skimage import color, data, draw, util

from gpu_inpaint import inpaint, inpaint_file
from gpu_inpaint.backends.datatypes import MARGIN
from gpu_inpaint.cli.panels import marked, write_sheet
from gpu_inpaint.methods.patchmatch.coarse_to_fine import CoarseToFine
from gpu_inpaint.methods.patchmatch.poisson import PoissonSolver

DOCS = Path(__file__).resolve().parent


def save(name, panels):
    write_sheet(panels, DOCS / "images" / name, overwrite=True)


def run_tutorial():
    """Run the tutorial's own examples, so that its figures show what a reader gets."""
    tutorial, variables = (DOCS / "tutorial.md").read_text(), {}
    for language, text in re.findall(r"```(python|sh)\n(.*?)```", tutorial, re.DOTALL):
        if language == "python":
            exec(text, variables)
        else:
            subprocess.run([sys.executable, "-m", "gpu_inpaint", *shlex.split(text)[1:]], check=True)


def draw_tutorial():
    figures = {
        "tutorial-removal.jpg": ["rocket.png", "rocket_mask.png", "removed.png"],
        "tutorial-dust.jpg": ["dusty/coffee.png", "found/coffee_mask_preview.jpg", "cleaned/coffee.png"],
    }
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        run_tutorial()
        for name, files in figures.items():
            save(name, {file: Image.open(file).convert("RGB") for file in files})


def draw_selection():
    """This needs the `models` extra."""
    photo, tripod = Image.fromarray(data.camera()), (230, 130, 185, 382)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        photo.save("photo.png")
        inpaint_file("photo.png", None, "removed.png", remove=["person"], select=[tripod])
        removed = Image.open("removed.png").convert("RGB")
    save("selection.jpg", {"the photograph": photo, "--remove person, and a box around the tripod": removed})


def draw_reference():
    left, right, _ = data.stereo_motorcycle()
    mask = np.zeros(left.shape[:2], bool)
    mask[draw.ellipse(270, 400, 75, 95)] = True
    damaged = marked(left, mask)
    panels = {
        "the hole": damaged,
        "from patches alone": inpaint(damaged, mask),
        "with a second photograph, from 19 cm to the right": inpaint(damaged, mask, references=[right]),
    }
    save("reference.jpg", {label: Image.fromarray(each[60:460, 200:620]) for label, each in panels.items()})


def fill_with_levels(image, mask):
    """Return the result, and the finished nearest-neighbour field of each pyramid level."""
    levels, nnf_on = {}, CoarseToFine.nnf_on

    def recording(self, level_index):
        levels[level_index] = nnf_on(self, level_index)
        return levels[level_index]

    with mock.patch.object(CoarseToFine, "nnf_on", recording):
        return inpaint(image, mask, backend="cpu"), levels


def at_full_size(plane, zoom, margin, shape):
    """Cut the margin off a plane of a pyramid level, and enlarge it to the image's size."""
    enlarged = plane[margin:, margin:].repeat(zoom, axis=0).repeat(zoom, axis=1)
    return enlarged[: shape[0], : shape[1]]


def offset_colours(nnf, shape):
    """Show each offset's direction as a hue, and its length as the saturation."""
    offsets = at_full_size(nnf.offsets, nnf.stride, MARGIN // nnf.stride, shape).astype(float)
    down, across = offsets[..., 0], offsets[..., 1]
    hue = np.arctan2(down, across) / (2 * np.pi) % 1
    saturation = np.minimum(np.hypot(down, across) / 100, 1)
    return util.img_as_ubyte(color.hsv2rgb(np.dstack([hue, saturation, np.ones(shape)])))


def draw_steps():
    image = data.coffee()
    shape = image.shape[:2]
    mask = np.zeros(shape, bool)
    mask[draw.ellipse(330, 470, 42, 45)] = True
    result, levels = fill_with_levels(image, mask)
    assert max(levels) > 1, "the hole is too small to show two coarse levels"
    with mock.patch.object(PoissonSolver, "solve"):
        without_blending = inpaint(image, mask, backend="cpu")

    def level(index):
        return at_full_size(levels[index].features[..., :3], 2**index, MARGIN, shape)

    panels = {
        "The hole": marked(image, mask),
        "Steps 1-3: the coarsest level": level(max(levels)),
        "Step 4: a finer level": level(1),
        "Step 4: the offsets, as colours": np.where(mask[..., None], offset_colours(levels[0], shape), image),
        "Step 5: the copied pixels": without_blending,
        "Step 6: after blending": result,
    }
    around_hole = np.s_[250:400, 370:570]
    zoomed = {label: at_full_size(each[around_hole], 2, 0, (300, 400)) for label, each in panels.items()}
    save("steps.jpg", {label: Image.fromarray(pixels) for label, pixels in zoomed.items()})


if __name__ == "__main__":
    draw_selection()
    draw_reference()
    draw_tutorial()
    draw_steps()
