"""Transparency and missing data are not colours."""

import numpy as np
import pytest
import tifffile
from commands import run
from numpy.testing import assert_array_equal
from pictures import box, texture
from PIL import Image

from gpu_inpaint import inpaint, inpaint_file

pytestmark = pytest.mark.usefixtures("here")

SHAPE = 90, 120
SUBJECT = box(SHAPE, 0, 0, 90, 60)
ON_OUTLINE, ON_BACKGROUND = box(SHAPE, 35, 48, 20, 24), box(SHAPE, 30, 85, 20, 20)
METHODS = ["auto", "criminisi"]


def filled_cut_out(hole, hidden=(0, 255, 0), method="auto"):
    """A red subject on the left, with a mark in the hole."""
    pixels = np.dstack([texture(SHAPE) // 4 + np.uint8([180, 0, 0])[n] for n in range(3)] + [SUBJECT * 255])
    pixels[~SUBJECT, :3], pixels[hole] = hidden, (0, 0, 255, 255)
    Image.fromarray(pixels.astype(np.uint8)).save("in.png")
    inpaint_file("in.png", hole, "out.png", method=method, overwrite=True)
    after = np.array(Image.open("out.png"))
    assert_array_equal(after[~hole], pixels[~hole])
    return after


@pytest.mark.parametrize("method", METHODS)
def test_clear_stays_clear(method):
    assert not filled_cut_out(ON_BACKGROUND, method=method)[ON_BACKGROUND, 3].any()


@pytest.mark.parametrize("method", METHODS)
def test_an_outline_is_continued_and_hidden_colour_never_shows(method):
    after = filled_cut_out(ON_OUTLINE, method=method)
    assert (after[:, :58, 3] == 255).all() and not after[:, 62:, 3].any()
    assert_array_equal(after[ON_OUTLINE], filled_cut_out(ON_OUTLINE, (9, 9, 200), method)[ON_OUTLINE])


def test_a_hard_outline_stays_hard_where_the_fill_bends_it():
    along_outline = box(SHAPE, 35, 45, 20, 15)
    assert set(np.unique(filled_cut_out(along_outline)[..., 3])) == {0, 255}


def heights(dtype, no_data):
    """Land from 500 up, with a gap beside the hole."""
    land, gap = (texture(SHAPE) // 2).astype(dtype) + 500, box(SHAPE, 20, 60, 50, 25)
    land[gap] = float(no_data)
    tifffile.imwrite("in.tif", land, extratags=[(42113, "s", 0, no_data)])
    return land, gap


KINDS = [("i2", "-9999"), ("u2", "0"), ("f4", "-3.4028234663852886e+38"), ("f4", "nan"), ("f8", "-inf")]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("dtype", "no_data"), KINDS)
def test_missing_data_is_no_source_and_stays(dtype, no_data, method):
    land, _ = heights(dtype, no_data)
    inpaint_file("in.tif", ON_OUTLINE, "out.tif", method=method)
    after = tifffile.imread("out.tif")
    assert_array_equal(after[~ON_OUTLINE], land[~ON_OUTLINE])
    assert ((after[ON_OUTLINE] > 450) & (after[ON_OUTLINE] < 680)).all()


@pytest.mark.parametrize(("dtype", "no_data"), KINDS)
def test_missing_data_can_be_the_hole(dtype, no_data):
    land, gap = heights(dtype, no_data)
    assert run("fill", "in.tif", "--mask-missing", "-o", "out.tif").status == 0
    after = tifffile.imread("out.tif")
    assert_array_equal(after != land, gap)
    assert ((after > 450) & (after < 680)).all()


@pytest.mark.parametrize("seed", range(4))
def test_which_kind_of_missing_value_makes_no_difference(seed):
    image = texture((*SHAPE, 3), np.float32, seed)
    missing = np.random.default_rng(seed).random(SHAPE) < 0.002
    results = [inpaint(np.where(missing[..., None], value, image), ON_OUTLINE) for value in (np.nan, np.inf)]
    assert np.isfinite(results[0][ON_OUTLINE]).all()
    assert_array_equal(results[0][ON_OUTLINE], results[1][ON_OUTLINE])
