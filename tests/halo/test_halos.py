"""The default under a mask that leaves some of the object outside."""

import numpy as np
import pytest
from images import box, damaged, ellipse, lawn, texture, with_object
from numpy.testing import assert_array_equal
from scipy import ndimage
from skimage import data

from gpu_inpaint import inpaint
from gpu_inpaint.core.pixel_format import PixelFormat
from gpu_inpaint.core.problem import Problem
from gpu_inpaint.core.tiles import count_holes
from gpu_inpaint.halo import scan
from gpu_inpaint.halo.pixels import pixels_of
from gpu_inpaint.halo.segments import outlines_of, segments_of

LAWN = lawn()
OBJECT = ellipse(LAWN.shape, (110, 130), (70, 30))
PHOTO = with_object(LAWN, OBJECT)


def halo_of(image, mask, pixel_format=None):
    problem, halo = (
        Problem(np.atleast_3d(image), mask, None, pixel_format or PixelFormat(), image),
        np.zeros_like(mask),
    )
    if found := scan.find_halos(problem, count_holes(mask)):
        halo[pixels_of(found, problem)] = True
    return halo


def redness(result, truth):
    """For each pixel, how many levels too red its surroundings are."""
    error = result.astype(float) - truth
    return ndimage.uniform_filter(error[..., 0] - error[..., 1], 5)


def core(mask):
    return ndimage.binary_erosion(mask, iterations=3)


@pytest.mark.parametrize(("softness", "sliver"), [(0.6, 0), (1.2, 0), (4, 0), (0.7, 2), (1, 5)])
def test_the_object_tints_nothing_and_nothing_outside_changes(softness, sliver):
    photo, mask = with_object(LAWN, OBJECT, softness), ndimage.distance_transform_edt(OBJECT) > sliver
    result = inpaint(photo, mask, backend="cpu")
    assert redness(result, LAWN)[core(mask)].max() < 15
    assert abs(redness(result, LAWN)[core(mask)].mean()) < 3
    assert_array_equal(result[~mask], photo[~mask])


@pytest.mark.parametrize(
    ("dtype", "scale", "zero"),
    [
        ("uint16", 257, 0),
        ("uint16", 3, 900),
        ("int16", 20, -4000),
        ("float32", 1e-5, 0),
        ("float64", 1e300, 0),
    ],
)
def test_every_depth_has_the_same_halo(dtype, scale, zero):
    deep, plain = halo_of((PHOTO * float(scale) + zero).astype(dtype), OBJECT), halo_of(PHOTO, OBJECT)
    assert (deep & plain).sum() > 0.9 * (deep | plain).sum() > 0


@pytest.mark.parametrize("dtype", ["uint8", "int8", "uint16", "float32"])
@pytest.mark.parametrize("order", "CF")
def test_any_value_but_zero_is_masked(dtype, order):
    values = np.random.default_rng(0).integers(1, 256, OBJECT.shape).astype(dtype)
    found = halo_of(PHOTO, np.asarray(values * OBJECT, order=order))
    assert found.any() and np.array_equal(found, halo_of(PHOTO, OBJECT))


@pytest.mark.parametrize("channels", [[0], [0, 0, 0], [0, 1], [0, 1, 2, 1], [0, 1, 2] * 7])
def test_any_channels_show_it(channels):
    assert halo_of(PHOTO[..., channels], OBJECT)[ndimage.binary_dilation(OBJECT) & ~OBJECT].all()


def test_colour_hidden_under_transparency_is_no_halo():
    clear = np.dstack([PHOTO, 255 * ~ndimage.binary_dilation(OBJECT, iterations=40)]).astype(np.uint8)
    assert halo_of(clear, OBJECT).any()
    assert not halo_of(clear, OBJECT, PixelFormat(alpha=3, opaque=255, colours=3)).any()


@pytest.mark.parametrize("junk", [0, np.nan, np.inf])
def test_the_hole_is_not_read(junk):
    photo = PHOTO.astype(np.float32)
    assert_array_equal(inpaint(damaged(photo, OBJECT, junk), OBJECT), inpaint(photo, OBJECT))


def test_only_the_segment_that_holds_the_object_is_given_up():
    mask = OBJECT | ellipse(LAWN.shape, (110, 150), (85, 42))
    halo, boundary = halo_of(PHOTO, mask), ndimage.binary_dilation(mask) & ~mask
    assert halo[:, :108][boundary[:, :108]].all()
    assert not halo[:, 155:].any()


@pytest.mark.parametrize("name", ["astronaut", "chelsea", "coffee", "grass", "gravel", "moon"])
def test_clean_boundaries_in_photographs_are_kept(name):
    image, rng, shares = getattr(data, name)(), np.random.default_rng(0), []
    for _ in range(10):
        mask = ellipse(image.shape, rng.uniform(80, 220, 2), rng.uniform(10, 70, 2))
        shares.append(halo_of(image, mask)[ndimage.binary_dilation(mask) & ~mask].mean())
    assert np.mean(shares) < 0.04


def test_a_line_of_text_beside_a_box_is_no_halo():
    page = np.where(np.arange(220)[:, None] % 24 < 12, 245, 30 + 0 * np.arange(260)).astype(np.uint8)
    assert not halo_of(page, box(page.shape, 98, 0, 32, 260)).any()


def test_a_blob_round_one_speck_of_many_and_an_edge_along_part_of_a_scratch_are_chance():
    ys, xs = np.indices(LAWN.shape[:2])
    specks = np.hypot(ys % 44 - 22, xs % 52 - 26) < 4
    first = specks & (ys < 44) & (xs < 52)
    assert halo_of(with_object(LAWN, first), first).any()
    assert not halo_of(with_object(LAWN, first), specks).any()
    scratch = box(LAWN.shape, 100, 10, 3, 240)
    assert halo_of(with_object(LAWN, scratch), scratch).any()
    assert not halo_of(with_object(LAWN, box(LAWN.shape, 97, 40, 4, 130)), scratch).any()


def test_hundreds_of_specks_are_judged_by_a_sample():
    ground = lawn((720, 720))
    ys, xs = np.indices(ground.shape[:2])
    specks = np.hypot(ys % 30 - 15, xs % 30 - 15) < 4
    haloed = ndimage.binary_dilation(halo_of(with_object(ground, specks), specks), iterations=6)
    assert haloed[specks].mean() > 0.9
    assert not halo_of(ground, specks).any()


def test_a_small_island_is_all_halo_and_a_large_one_is_not():
    small, large = (ellipse(LAWN.shape, (y, 130), (radius,) * 2) for y, radius in ((60, 12), (140, 34)))
    subject = ellipse(LAWN.shape, (110, 130), (85, 60)) & ~small & ~large
    evenly_lit = damaged(with_object(LAWN, subject, 4), small, (170, 60, 50))
    halo = halo_of(evenly_lit, subject)
    assert halo[small].all() and not halo[140, 130]


def test_a_large_image_is_filled_in_pieces_that_never_copy_the_halo(monkeypatch):
    monkeypatch.setattr(scan, "_BLOCK", 20)
    ground = lawn((700, 1600))
    ys, xs = np.indices(ground.shape[:2])
    objects = (np.abs(ys - 0.2 * xs - 60) < 3) | ellipse(ground.shape, (500, 800), (40, 700))
    photo, calls = with_object(ground, objects), []
    result = inpaint(photo, objects, backend="cpu", progress=lambda *call: calls.append(call))
    assert (result[..., 0].astype(int) - result[..., 1])[objects].max() < -15
    assert_array_equal(result[~objects], photo[~objects])
    assert calls == sorted(calls) and calls[-1] == (objects.sum(), objects.sum())
    assert_array_equal(inpaint(photo, objects, backend="cpu", out=photo), result)


def test_a_halo_that_is_the_only_source_is_used():
    boundary = ndimage.binary_dilation(OBJECT) & ~OBJECT
    assert redness(inpaint(PHOTO, OBJECT, source=boundary), LAWN)[core(OBJECT)].mean() > 30


def test_all_backends_agree(backend):
    ground = texture((80, 90, 3))
    subject = ellipse(ground.shape, (40, 45), (16, 12))
    photo = with_object(ground, subject)
    assert halo_of(photo, subject).any()
    assert_array_equal(inpaint(photo, subject, backend=backend), inpaint(photo, subject, backend="numpy"))


@pytest.mark.parametrize("seed", range(3))
def test_rays_point_outward_and_sums_stay_on_their_outline(seed):
    rng = np.random.default_rng(seed)
    mask = ndimage.gaussian_filter(rng.normal(size=(150, 150)), 6) > 0
    mask = np.pad(mask, 3)
    [segments] = segments_of(outlines_of(mask), mask)
    assert mask[segments.places(np.array([2]))].mean() < 0.03
    values = rng.random(len(segments))
    for half in (1, 6):
        expected = [
            values[list({int(segments.beside(shift)[row]) for shift in range(-half, half + 1)})].sum()
            for row in range(len(segments))
        ]
        assert segments.sum_around(values, half) == pytest.approx(expected)
