"""What another photograph shows in a hole is copied, but not what stands in front of it."""

import warnings

import cv2
import numpy as np
import pytest
from images import box, damaged, ellipse, specks, texture
from numpy.testing import assert_array_equal
from shots import HOLE, PHOTO, SCENE, another_shot, error_of, with_thing
from skimage import data
from threadpoolctl import threadpool_info, threadpool_limits

from gpu_inpaint import inpaint
from gpu_inpaint.core.problem import Problem
from gpu_inpaint.prefill.holes import hole_groups
from gpu_inpaint.prefill.photograph import Photograph
from gpu_inpaint.prefill.references.blas import one_blas_thread
from gpu_inpaint.utils.threads import use_threads

pytestmark = pytest.mark.filterwarnings("error")

OTHER = another_shot()
GREEN = 30, 220, 60
WALKER = ellipse(SCENE.shape, (185, 235), (30, 14))  # it lies wholly behind the object


def greenness(result):
    return ((result[..., 1] > 150) & (result[..., 0] < 100)).mean()


def purpleness(result):
    return ((result[..., 2] > 150) & (result[..., 1] < 100)).mean()


def test_it_brings_back_what_patches_cannot():
    result = inpaint(PHOTO, HOLE, references=[OTHER])
    assert_array_equal(result[~HOLE], PHOTO[~HOLE])
    assert error_of(result) < 2.5 and error_of(inpaint(PHOTO, HOLE)) > 25


@pytest.mark.parametrize(
    ("change", "most"),
    [
        (np.rot90, 2.5),
        (lambda shot: cv2.resize(shot, None, fx=2.3, fy=2.3, interpolation=cv2.INTER_CUBIC), 3),
        (lambda shot: cv2.resize(shot, None, fx=0.6, fy=0.6, interpolation=cv2.INTER_AREA), 5),
        (lambda shot: (shot * (0.45, 0.5, 0.6)).astype(np.uint8), 3),
        (lambda shot: (255 * (shot / 255) ** 0.6).astype(np.uint8), 4),
        (lambda shot: shot.astype(np.uint16) * 16, 3),
        (lambda shot: np.float32((shot / 255) ** 2.2), 5),
        (lambda shot: (shot * np.linspace(1, 0.7, 280)[:, None, None]).astype(np.uint8), 3),
        (lambda shot: (shot * (0.85 + 0.1 * np.cos(np.arange(280) / 28))[:, None, None]).astype(np.uint8), 5),
        (lambda shot: np.dstack([shot, np.full(shot.shape[:2], 255, np.uint8)]), 2.5),
    ],
    ids=[
        "turned",
        "larger",
        "smaller",
        "darker",
        "gamma",
        "12 bits",
        "linear",
        "vignette",
        "clouds",
        "alpha",
    ],
)
def test_a_reference_may_differ(change, most):
    assert error_of(inpaint(PHOTO, HOLE, references=[change(OTHER)])) < most


@pytest.mark.parametrize(
    ("dtype", "gain", "offset"),
    [("uint16", 257, 0), (">u2", 16, 0), ("int16", 9, -900), ("float64", 1e20, 0)],
)
@pytest.mark.parametrize("channels", [[1], [0, 1, 2], [0, 1, 2, 1, 0]])
def test_any_image_keeps_its_type_and_its_range(dtype, gain, offset, channels):
    image = (PHOTO[..., channels] * float(gain) + offset).astype(dtype)
    result = inpaint(image, HOLE, references=[OTHER[..., channels]])
    assert result.dtype == image.dtype
    assert error_of((result.astype(float) - offset) / gain, truth=SCENE[..., channels]) < 4


def test_a_much_smaller_reference_is_only_a_sketch_so_that_the_grain_stays():
    large, hole = cv2.resize(SCENE, None, fx=3, fy=3), HOLE.repeat(3, axis=0).repeat(3, axis=1)
    grainy = (large + np.random.default_rng(0).normal(0, 5, large.shape)).clip(0, 255).astype(np.uint8)
    result = inpaint(damaged(grainy, hole), hole, references=[OTHER])
    grain = (result - cv2.blur(result.astype(float), (3, 3)))[hole]
    assert np.median(np.abs(grain)) > 2.5 and error_of(result, hole, large) < 12


def with_parallax():
    """The scene, bent by some pixels in a way that no homography undoes."""
    ys, xs = np.indices(HOLE.shape, np.float32)
    down = 4 * np.cos((xs - 235) / 35)
    return cv2.remap(SCENE, xs, ys + down, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)


def test_parallax_is_followed():
    assert error_of(inpaint(PHOTO, HOLE, references=[with_parallax()])) < 11


def test_a_straight_line_in_the_hole_resists_the_bending(monkeypatch):
    other = cv2.line(with_parallax(), (203, 185), (267, 185), GREEN, 3)

    def sag():
        result = inpaint(damaged(SCENE, HOLE), HOLE, references=[other])[170:200, 207:264].astype(float)
        is_line = np.maximum(result[..., 1] - result[..., 0], 0)
        heights = (is_line * np.arange(30)[:, None]).sum(axis=0) / is_line.sum(axis=0)
        return abs(heights[28] - (heights[0] + heights[-1]) / 2)

    held = sag()
    monkeypatch.setattr("gpu_inpaint.prefill.references.alignment._STRAIGHTNESS", 0)
    assert held < min(1, 0.9 * sag())


def test_patches_fill_what_the_reference_does_not_show():
    result = inpaint(PHOTO, HOLE, references=[SCENE[:, :240]])
    shown = HOLE & box(HOLE.shape, 0, 0, 280, 230)
    assert error_of(result, shown) < 1 and purpleness(result) == 0


def test_dust_is_mended_from_a_second_scan():
    dust = specks(SCENE.shape[:2], 30) > 0
    helped = inpaint(damaged(SCENE, dust, 255), dust, references=[np.roll(SCENE, (5, -7), (0, 1))])
    assert error_of(helped, dust) < 0.6 * error_of(inpaint(SCENE, dust), dust)


@pytest.mark.parametrize("way", ["mask", "NaN", "alpha"])
def test_what_is_marked_in_a_reference_is_not_copied(way):
    other, mask = another_shot(with_thing(SCENE, WALKER, GREEN)), another_shot(WALKER * np.uint8(255)) > 127
    assert greenness(inpaint(PHOTO, HOLE, references=[other])) > 0.005
    given = {
        "mask": {"references": [other], "reference_masks": [mask]},
        "NaN": {"references": [np.where(mask[..., None], np.nan, other / 255)]},
        "alpha": {"references": [np.dstack([other, ~mask * np.uint8(255)])]},
    }
    result = inpaint(PHOTO, HOLE, **given[way])
    assert greenness(result) == 0 and error_of(result, HOLE & box(HOLE.shape, 0, 0, 145, 400)) < 4


def test_a_passer_by_who_crosses_the_boundary_is_not_copied():
    walker = with_thing(SCENE, np.roll(WALKER, 34, axis=1), GREEN)
    result = inpaint(PHOTO, HOLE, references=[another_shot(walker)])
    assert greenness(result) == 0 and error_of(result, HOLE & box(HOLE.shape, 0, 0, 280, 215)) < 6


def test_an_object_that_has_moved_within_a_loose_mask_is_not_copied():
    photo, other = (with_thing(SCENE, np.roll(WALKER, step, axis=1)) for step in (-14, 14))
    assert purpleness(inpaint(photo, HOLE, references=[another_shot(other)])) == 0


@pytest.mark.parametrize("place", range(3))
def test_most_shots_outvote_a_passer_by_in_the_colours_of_the_scene(place):
    shots = [another_shot(seed=seed) for seed in (1, 2)]
    shots.insert(place, with_thing(SCENE, WALKER, (170, 60, 25)))  # this one is the best aligned
    assert error_of(inpaint(damaged(SCENE, HOLE), HOLE, references=shots), WALKER) < 6


def test_of_two_shots_the_one_with_a_foreign_colour_loses():
    shots = [with_thing(SCENE, WALKER, GREEN), OTHER]
    assert error_of(inpaint(PHOTO, HOLE, references=shots), WALKER) < 6


@pytest.mark.parametrize(
    ("reference", "reason"),
    [
        (data.chelsea(), "too few of its details"),
        (np.zeros((1, 1, 3), np.uint8), "too few of its details"),
        (np.full((90, 90, 3), np.nan), "too few of its details"),
        (SCENE[:, :180], "does not show that part"),
        (OTHER[..., 1], "it is grey"),
        (another_shot(PHOTO), "the object has not moved"),
        (
            np.where(
                ellipse(HOLE.shape, (185, 235), (115, 95))[..., None], data.chelsea()[:280, :400], SCENE
            ),
            "line up",
        ),
    ],
)
def test_a_reference_that_does_not_fit_is_passed_over_with_the_reason(reference, reason):
    with pytest.warns(UserWarning, match=rf"references\[0\] is passed over, since .*{reason}") as caught:
        result = inpaint(PHOTO, HOLE, references=[reference])
    assert caught[0].filename == __file__
    assert_array_equal(result, inpaint(PHOTO, HOLE))


def test_a_map_of_codes_gets_no_new_code():
    codes = SCENE[..., 0] // 64 * 50
    with pytest.warns(UserWarning, match="must not be blended"):
        assert set(np.unique(inpaint(codes, HOLE, references=[codes]))) <= set(np.unique(codes))


def test_what_the_user_painted_outranks_a_reference():
    stroke = box(HOLE.shape, 170, 215, 30, 40)
    sketch = np.dstack([np.full_like(SCENE, 235), stroke * np.uint8(255)])
    result = inpaint(PHOTO, HOLE, references=[OTHER], sketch=sketch)
    assert error_of(result, HOLE & ~stroke) < 3 and error_of(result, stroke) > 15


def test_the_bytes_depend_on_neither_backend_nor_threads_nor_out():
    references = [OTHER[:, :255]]
    with use_threads(1):
        expected = inpaint(PHOTO, HOLE, references=references, backend="numpy")
    image = PHOTO.copy()
    inpaint(image, HOLE, references=references, backend="cpu", out=image)
    assert_array_equal(image, expected)


def test_the_limit_on_blas_ends_with_the_last_of_several_fills():
    def threads():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        before, first, second = threads(), one_blas_thread(), one_blas_thread()
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert threads() <= {1}
        second.__exit__(None, None, None)
        assert threads() == before


def test_progress_counts_the_whole_hole_and_can_stop_the_work():
    reports = []
    inpaint(
        PHOTO, HOLE, "criminisi", references=[SCENE[:, :240]], progress=lambda *each: reports.append(each)
    )
    assert reports == sorted(reports) and reports[-1] == (HOLE.sum(), HOLE.sum())
    image = PHOTO.copy()
    with pytest.raises(ZeroDivisionError):
        inpaint(image, HOLE, references=[OTHER], out=image, progress=lambda *_: 1 / 0)
    assert_array_equal(image, PHOTO)


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ({"references": OTHER}, TypeError, "a list of arrays"),
        ({"references": ["b.jpg"]}, TypeError, r"references\[0\] must be an array"),
        ({"references": [OTHER], "reference_masks": [HOLE, None]}, ValueError, "2 for 1"),
        ({"reference_masks": [HOLE]}, ValueError, "1 for 0"),
        ({"references": [OTHER], "reference_masks": [HOLE.T]}, ValueError, r"reference_masks\[0\] must have"),
    ],
)
def test_a_wrong_argument_is_named(given, error, words):
    with pytest.raises(error, match=words):
        inpaint(PHOTO, HOLE, **given)


def random_holes(rng, shape):
    hole = np.zeros(shape, bool)
    for _ in range(rng.integers(1, 5)):
        hole |= ellipse(shape, rng.integers(0, shape), 1 + rng.random(2) ** 2 * shape / 3)
    return hole


@pytest.mark.parametrize("seed", range(10))
def test_any_holes_are_all_filled_and_nothing_else_changes(seed):
    rng = np.random.default_rng(seed)
    height, width = rng.integers(8, SCENE.shape[:2])
    image, hole = np.float32(SCENE[:height, :width] / 255), random_holes(rng, (height, width))
    image[rng.random(hole.shape) < 0.002] = np.inf
    references = [another_shot(seed=seed)[rng.integers(100) :], SCENE[:, rng.integers(300) :]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        result = inpaint(damaged(image, hole, np.nan), hole, references=references)
    assert_array_equal(result[~hole], image[~hole])
    assert ((result[hole] >= 0) & (result[hole] <= 1)).all()


@pytest.mark.parametrize("seed", range(5))
def test_each_masked_pixel_is_in_one_group(seed):
    rng = np.random.default_rng(seed)
    mask = random_holes(rng, (500, 700)) | (rng.random((500, 700)) < 0.0002 * seed)
    counts = np.zeros(mask.shape, int)
    for group in hole_groups(mask, 256):
        part = group.box.within(mask.shape)
        counts[part.slices()] += group.pixels_in(part, mask)
    assert_array_equal(counts, mask)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.int16, np.float32])
def test_levels_lead_back_to_the_same_samples(dtype):
    image = texture((30, 40, 3), dtype) // 3 if dtype != np.float32 else texture((30, 40, 3), dtype) ** 4
    photograph = Photograph(image, Problem.in_place(image, HOLE).pixel_format, 3)
    levels = photograph.reduced(photograph.whole, 1).levels
    np.testing.assert_allclose(photograph.samples_of(levels), image, rtol=1e-5)


def test_one_of_two_objects_that_has_stayed_is_not_copied():
    beside = np.roll(HOLE, -85, axis=1)
    photo = with_thing(PHOTO, beside, GREEN)
    result = inpaint(photo, HOLE | beside, references=[another_shot(PHOTO)])
    assert purpleness(result) == 0 and error_of(result, beside & box(HOLE.shape, 0, 0, 280, 170)) < 5


def test_the_shadow_of_the_object_does_not_spoil_a_reference():
    shadow = cv2.GaussianBlur(np.float32(ellipse(HOLE.shape, (200, 280), (45, 30))), (0, 0), 8)
    photo = with_thing((SCENE - 42 * shadow[..., None]).clip(0).astype(np.uint8))
    result = inpaint(photo, HOLE, references=[OTHER])
    details = [(each - cv2.blur(each.astype(float), (5, 5)))[HOLE].ravel() for each in (result, SCENE)]
    assert np.corrcoef(details)[0, 1] > 0.95


def test_patches_fill_the_part_beside_a_boundary_that_differs(caplog):
    other = SCENE.copy()
    other[200:] = np.roll(SCENE[200:], 60, axis=1)  # as near ground moves by its parallax
    with caplog.at_level("INFO", "gpu_inpaint"):
        result = inpaint(damaged(SCENE, HOLE), HOLE, references=[other])
    assert 30 < caplog.records[-1].args[1] < 90
    assert error_of(result, HOLE & box(HOLE.shape, 0, 0, 160, 400)) < 4
