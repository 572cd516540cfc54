"""A sketch is fitted to its image's own range, and leaves alone the channels that it lacks."""

import numpy as np
import pytest
from images import box
from PIL import Image
from skimage import data

from gpu_inpaint import inpaint, inpaint_file

GREY = data.camera()[100:228, 100:356]
HOLE = box(GREY.shape, 40, 100, 40, 40)
IN_OWN_UNITS = [
    ("uint16", 16, 0),
    ("uint16", 64, 0),
    ("float32", 4, 500),
    ("int16", 3, -400),
    ("uint8", 0.25, 150),
]


@pytest.mark.parametrize(("dtype", "gain", "offset"), IN_OWN_UNITS)
def test_a_sketch_that_shows_the_surroundings_is_fitted_to_them(dtype, gain, offset):
    image = (GREY.astype(float) * gain + offset).astype(dtype)
    result = inpaint(image, HOLE, sketch=np.array(Image.fromarray(GREY).reduce(2)))
    assert np.abs(result.astype(float) - image)[HOLE].mean() < 15 * gain


@pytest.mark.parametrize(("dtype", "gain", "offset"), [IN_OWN_UNITS[0], IN_OWN_UNITS[2]])
def test_strokes_are_read_on_the_scale_that_a_viewer_shows(dtype, gain, offset):
    image = (GREY.astype(float) * gain + offset).astype(dtype)
    for tone in (20, 200):
        sketch = np.dstack([np.full_like(GREY, tone), HOLE * np.uint8(255)])
        level = (np.median(inpaint(image, HOLE, sketch=sketch)[HOLE]) - offset) / gain
        assert abs(level - tone) < 35


def test_the_channels_that_a_sketch_lacks_go_on_as_beside_the_hole(here):
    colours, hole = data.coffee()[:128, :256], box((128, 256), 40, 30, 40, 40)
    alpha = np.where(np.arange(256) < 110, 100, 255).astype(np.uint8) * np.ones((128, 1), np.uint8)
    Image.fromarray(np.dstack([colours, alpha])).save("in.png")
    Image.fromarray(colours[::2, ::2]).save("sketch.png")
    inpaint_file("in.png", hole, "out.png", sketch="sketch.png")
    found = np.array(Image.open("out.png"))[hole].astype(int)
    assert np.abs(found[:, 3] - 100).mean() < 3
    assert np.abs(found[:, :3] - colours[hole]).mean() < 15
