"""What the default must get right by eye, as small synthetic pictures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pictures import box, damaged, texture, tiled
from scipy import ndimage

from gpu_inpaint import inpaint
from gpu_inpaint.multiscale.membrane import Membrane
from gpu_inpaint.multiscale.pyramid import KNOWN, finest_layer, halved, pyramid_of
from gpu_inpaint.regions.scene import Scene
from gpu_inpaint.regions.windows import whole_window

YS, XS = np.indices((200, 240))
DISC = np.hypot(YS - 100, XS - 120) < 38


def fill(image, mask=DISC, **options):
    return inpaint(damaged(image, mask), mask, backend="cpu", **options)


def two_tone(share, seed=0):
    grain = np.random.default_rng(seed).normal(0, 4, (*share.shape, 1))
    return (share[..., None] * (200, 170, 90) + (1 - share[..., None]) * (50, 90, 140) + grain).astype(
        np.uint8
    )


def wrong_tone(image, result):
    return np.abs(result[..., 0].astype(int) - image[..., 0]) > 75


def window_of(image, mask):
    return whole_window(Scene(image, mask, None, None, image))


@pytest.mark.parametrize("degrees", [0, 10, 30, 45, 70, 90, 125])
@pytest.mark.parametrize("kind", ["edge", "bar"])
def test_a_straight_line_stays_straight(degrees, kind):
    distance = (YS - 95) * np.cos(np.radians(degrees)) - (XS - 116) * np.sin(np.radians(degrees))
    image = two_tone(np.clip(distance + 0.5 if kind == "edge" else 4 - np.abs(distance), 0, 1))
    off_line = np.abs(distance if kind == "edge" else np.abs(distance) - 3.5) > 1.5
    assert not (wrong_tone(image, fill(image)) & off_line).any()


@pytest.mark.parametrize(("height", "width"), [(14, 30), (19, 41), (24, 52)])
def test_the_joints_of_a_lattice_line_up(height, width):
    joints = (YS % height < 3) | ((XS + YS // height % 2 * (width // 2)) % width < 3)
    image = two_tone(joints.astype(float))
    assert wrong_tone(image, fill(image))[DISC].mean() < 0.02


@pytest.mark.parametrize(
    ("dtype", "scale"), [("uint8", 1), ("uint16", 256), ("uint16", 4), ("float32", 1e-4)]
)
def test_a_ramp_keeps_its_slope_and_its_grain(dtype, scale):
    ramp = 40 + 0.5 * XS + 0.3 * YS
    result = fill((scale * (ramp + np.random.default_rng(0).normal(0, 3, ramp.shape))).astype(dtype))
    rest = result / scale - ramp
    assert np.abs(ndimage.gaussian_filter(rest, 4)[DISC]).max() < 3
    assert 0.7 < (rest - ndimage.gaussian_filter(rest, 2))[DISC].std() / 3 < 1.2


def test_grain_finer_than_the_guide_survives():
    grain = np.random.default_rng(0).normal(0, 20, XS.shape)
    result = fill((np.where(XS < 30, 60000, 9000) + grain).astype(np.uint16))
    assert 14 < result[DISC].std() < 24


def test_a_hairline_beside_a_large_hole_is_mended_as_well_as_alone():
    image = texture((200, 240, 3))
    hairline = box(image.shape, 20, 0, 2, 240)
    errors = [
        np.abs(fill(image, mask).astype(int) - image)[hairline].mean() for mask in (hairline, hairline | DISC)
    ]
    assert errors[1] < 1.15 * errors[0]
    assert len(pyramid_of(window_of(image, hairline), 3)) == 1 < len(pyramid_of(window_of(image, DISC), 3))


def test_a_pattern_is_restored_exactly():
    image = tiled(DISC.shape, (8, 12))
    assert_array_equal(fill(image), image)


def test_the_seed_chooses_the_fill():
    image = texture((200, 240, 3))
    assert_array_equal(fill(image, seed=5), fill(image, seed=5))
    assert (fill(image, seed=5) != fill(image, seed=6)).any()


def test_all_backends_agree_through_the_pyramid(backend):
    image = texture((96, 104, 3))
    mask = box(image.shape, 30, 30, 24, 24) | box(image.shape, 80, 10, 1, 50)
    assert len(pyramid_of(window_of(image, mask), 3)) == 2
    assert_array_equal(inpaint(image, mask, backend=backend), inpaint(image, mask, backend="numpy"))


@pytest.mark.parametrize("seed", range(3))
def test_a_coarse_pixel_is_the_mean_of_its_known_ones(seed):
    rng = np.random.default_rng(seed)
    fine = finest_layer(window_of(rng.integers(0, 256, (20, 30, 3), np.uint8), rng.random((20, 30)) < 0.4))
    coarse, known = halved(fine), fine.has(KNOWN)[12:-12, 12:-12, None]
    sums, counts = (
        part.reshape(10, 2, 15, 2, -1).sum((1, 3)) for part in (fine.guide[12:-12, 12:-12] * known, known)
    )
    assert_array_equal(coarse.has(KNOWN)[12:-12, 12:-12], counts[..., 0] > 2)
    assert_array_equal(coarse.guide[12:-12, 12:-12], (sums + counts // 2) // counts.clip(1))


@pytest.mark.parametrize(("known_rows", "is_known"), [(1, False), (4, False), (5, True), (7, True)])
def test_a_coarse_pixel_is_known_only_if_most_of_its_area_is(known_rows, is_known):
    image, mask = np.full((24, 24, 3), 210, np.uint8), np.ones((24, 24), bool)
    image[8], mask[: 8 + known_rows] = 0, False
    coarse = halved(halved(halved(finest_layer(window_of(image, mask)))))
    assert coarse.has(KNOWN)[13, 13] == is_known
    assert abs(coarse.guide[13, 13, 0] - 210 * (1 - 1 / known_rows)) <= 1


def test_a_membrane_spans_a_plane():
    membrane = Membrane(finest_layer(window_of(texture((200, 240, 3)), DISC)))
    plane = membrane.points @ np.array([[0.3], [-0.5]])
    assert_allclose(membrane.spread(plane[DISC.sum() :]), plane[: DISC.sum()], atol=2.5)
