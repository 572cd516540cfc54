"""What `find_dust` takes, and what it leaves."""

import threading

import cv2
import numpy as np
import pytest
from images import box, dusted, ellipse, film, in_bytes, specks
from numpy.testing import assert_array_equal
from PIL import Image, ImageDraw
from skimage import data

from gpu_inpaint import find_dust
from gpu_inpaint.dust import cells, network, tiles
from gpu_inpaint.dust.candidates import Properties
from gpu_inpaint.dust.filtering import adjusted_odds
from gpu_inpaint.utils.threads import use_threads

SCENE = film()
MARKS = specks(SCENE.shape)
LIGHT, DARK = dusted(SCENE, MARKS), dusted(SCENE, MARKS, 0.02)
pytestmark = pytest.mark.filterwarnings("error")


def assert_finds(mask, marks, reach=7):
    near = cv2.dilate(marks.view(np.uint8), np.ones((2 * reach + 1,) * 2, np.uint8)) > 0
    assert (mask.dtype, mask.shape) == (bool, marks.shape)
    assert mask[marks].mean() > 0.9
    assert np.count_nonzero(mask & ~near) < 0.05 * np.count_nonzero(mask)


SCANS = {
    "light": lambda: in_bytes(LIGHT),
    "dark": lambda: in_bytes(DARK),
    "grey": lambda: in_bytes(LIGHT[..., 1]),
    "grey with alpha": lambda: in_bytes(np.dstack([DARK[..., 1], np.ones(MARKS.shape)])),
    "with infrared": lambda: in_bytes(np.dstack([DARK, SCENE[..., 0]])),
    "linear": lambda: (65535 * DARK**2.2).astype(np.uint16),
    "an orange negative": lambda: (65535 * (DARK * (0.9, 0.6, 0.4)) ** 2.2).astype(np.uint16),
    "12 bits in 16": lambda: (4095 * LIGHT).astype(np.uint16),
    "big-endian": lambda: (65535 * LIGHT).astype(">u2"),
    "signed": lambda: (60000 * LIGHT - 30000).astype(np.int16),
    "floats": lambda: DARK.astype(np.float32),
    "floats up to 255": lambda: 255 * LIGHT.astype(np.float64),
    "strided": lambda: np.asfortranarray(in_bytes(LIGHT)),
}


@pytest.mark.parametrize("name", SCANS)
def test_every_kind_of_scan(name):
    assert_finds(find_dust(SCANS[name]()), MARKS)


@pytest.mark.parametrize(("shape", "size"), [((300, 340), 0.6), ((1100, 1300), 1), ((2600, 3000), 5)])
def test_from_a_small_print_to_a_large_scan(shape, size):
    marks = specks(shape, size=size)
    scan = in_bytes(dusted(film(shape), marks, softness=0.7 * size))
    assert_finds(find_dust(scan), marks, reach=int(4 + 3 * size))


def test_a_scratch_along_the_film_is_found_across_tiles():
    scratch = box((700, 2200), 300, 100, 2, 2000)
    scene = film(scratch.shape)
    assert_finds(find_dust(in_bytes(0.6 * scene + 0.4 * dusted(scene, scratch))), scratch)


def test_lettering_wires_and_the_holder_stay_on_a_dusty_scan():
    sheet = Image.fromarray(in_bytes(SCENE))
    draw = ImageDraw.Draw(sheet)
    draw.text((60, 130), "Main Street, June 1974", "white", font_size=22)
    draw.line([(0, 230), (899, 130)], (25, 25, 25), 2)
    draw.rectangle((0, 0, 899, 799), outline=(8, 8, 8), width=14)
    drawn = (np.array(sheet) != in_bytes(SCENE)).any(axis=2)
    marks = MARKS & (cv2.dilate(drawn.view(np.uint8), np.ones((25, 25))) == 0)
    mask = find_dust(in_bytes(dusted(cv2.GaussianBlur(np.array(sheet) / 255, (0, 0), 0.6), marks)))
    assert_finds(mask, marks)
    assert not (mask & drawn).any()


def test_clean_images_are_left_alone():
    assert not find_dust(in_bytes(SCENE)).any()
    assert find_dust(data.immunohistochemistry()).mean() < 0.001  # not trained on
    assert not find_dust(data.astronaut())[85:115, 190:260].any()  # the eyes


def test_street_lamps_stay_by_day_and_by_night():
    day, posts = film((700, 900)) * 0.1 + 0.6, np.zeros((700, 900), np.uint8)
    day[660:] = 0.15
    for x in range(100, 900, 170):
        cv2.polylines(posts, [np.array([(x, 670), (x, 580), (x + 30, 563)])], False, 1, 5)
    assert not find_dust(in_bytes(dusted(day, posts > 0, tone=0.05)))[posts > 0].any()

    lamps = np.zeros((700, 900))
    for place in np.random.default_rng(0).integers((20, 300), (880, 450), (30, 2)).tolist():
        cv2.circle(lamps, place, 3, 1, -1)
    light = cv2.GaussianBlur(lamps, (0, 0), 1.1) + 0.6 * cv2.GaussianBlur(lamps, (0, 0), 6)
    assert find_dust(in_bytes(0.3 * film(lamps.shape)[..., 0] + light))[lamps > 0].mean() < 0.1


def test_a_sensors_spots_are_found_but_not_a_bird_or_a_mole():
    shape = 1600, 1700
    noise = np.random.default_rng(0).normal(0, 0.004, (*shape, 3))
    spots = ellipse(shape, (200, 300), (6, 6)) | ellipse(shape, (600, 900), (13, 13))
    shadow = cv2.GaussianBlur(spots.astype(float), (0, 0), 3)[..., None]
    sky = np.linspace(0.8, 1, shape[1])[:, None] * (0.4, 0.55, 0.8) * (1 - 0.05 * shadow) + noise
    assert_finds(find_dust(in_bytes(sky)), spots, reach=22)
    skin = (0.85, 0.68, 0.58) * (1 - shadow * (0.02, 0.06, 0.1)) + noise
    assert not find_dust(in_bytes(skin)).any()
    sky[400:402, 600:603] = 0.1
    assert not find_dust(in_bytes(sky))[401, 610]


def test_stars_get_a_warning_and_a_dusty_linear_scan_none():
    stars = np.random.default_rng(0).random(MARKS.shape) < 3e-4
    sky = 0.04 + 3 * cv2.GaussianBlur(stars.astype(float), (0, 0), 1)
    for image in (data.hubble_deep_field(), in_bytes(sky)):
        with pytest.warns(UserWarning, match="implausibly many specks"):
            find_dust(image)
    find_dust(dusted(SCENE, cv2.dilate(stars.view(np.uint8), np.ones((3, 3))) > 0) ** 2.2)


def test_a_higher_sensitivity_only_adds():
    scan = in_bytes(dusted(data.coffee() / 255, specks((400, 600), size=0.6)))
    masks = [find_dust(scan, sensitivity) for sensitivity in (0, 0.3, 0.5, 0.7)]
    assert masks[0].sum() < masks[2].sum() < masks[3].sum()
    assert not np.any(np.array(masks[:-1]) > masks[1:])


@pytest.mark.parametrize(
    ("sure_ones", "spread", "thickness", "is_accepted"),
    [(80, 1000, 6, True), (0, 1000, 6, False), (80, 300, 6, False), (80, 1000, 40, False)],
)
def test_a_doubtful_speck_needs_sure_dust_all_over_the_scan(sure_ones, spread, thickness, is_accepted):
    places = np.random.default_rng(0).uniform(0, spread, (2, 1 + sure_ones))
    odds, thicknesses = np.array([[0.5, thickness]] + [[5, 6]] * sure_ones).T
    candidates = Properties(odds, odds, thicknesses, thicknesses**2, thicknesses, thicknesses, *places)
    assert (adjusted_odds(candidates, (1000, 1000))[0] > 0) == is_accepted


@pytest.mark.parametrize(("mean_width", "is_accepted"), [(5, True), (7.6, False)])
def test_only_a_thin_line_along_the_film_is_spared_the_doubt_of_its_size(mean_width, is_accepted):
    line = Properties(*np.array([[3.2, 0.3, 10, 500 * mean_width, 12, 500, 550, 1300]]).T)
    assert (adjusted_odds(line, (1600, 2400))[0] > 0) == is_accepted


def test_a_speck_in_a_crowd_is_doubted_and_its_like_elsewhere_is_not():
    rng = np.random.default_rng(0)
    dust, crowd = rng.uniform(0, 1000, (80, 2)), rng.uniform(0, 200, (200, 2))
    places = np.vstack([[[100, 100], [900, 900]], dust, crowd])
    odds = np.array([1.0, 1.0] + [5.0] * (len(places) - 2))
    sizes = np.full(len(places), 6.0)
    candidates = Properties(odds, odds, sizes, sizes**2, sizes, sizes, *places.T)
    in_the_crowd, elsewhere = adjusted_odds(candidates, (1000, 1000))[:2] > 0
    assert elsewhere and not in_the_crowd


def test_missing_data_is_no_dust():
    scan, missing = DARK.copy(), np.roll(MARKS, 40, axis=1) & box(MARKS.shape, 200, 0, 600, 900)
    scan[missing] = np.nan, np.inf, 0.5
    mask = find_dust(scan)
    assert_finds(mask, MARKS)
    assert not mask[missing].any()


@pytest.mark.parametrize("shape", [(1, 1), (1, 700, 3), (1500, 2), (17, 33, 5), (513, 9, 1)])
@pytest.mark.parametrize("value", [0, 0.5, np.nan, -3e38])
def test_a_blank_image_of_any_shape_has_none(shape, value):
    assert_array_equal(find_dust(np.full(shape, value, np.float32)), np.zeros(shape[:2], bool))


def test_threads_change_nothing():
    scan = np.tile(in_bytes(LIGHT), (2, 2, 1))
    with use_threads(1):
        expected = find_dust(scan)
    masks = []
    callers = [threading.Thread(target=lambda: masks.append(find_dust(scan))) for _ in range(3)]
    for caller in callers:
        caller.start()
    for caller in callers:
        caller.join()
    assert_array_equal(masks, [expected] * 3)


def test_a_cupy_array_in_gives_one_out(cupy):
    scan = in_bytes(LIGHT)
    assert_array_equal(find_dust(cupy.asarray(scan)).get(), find_dust(scan))


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ((MARKS,), TypeError, "image must be an array of"),
        ((SCENE, 2), ValueError, "from 0 to 1"),
        ((SCENE, float("nan")), ValueError, "from 0 to 1"),
        ((SCENE, "high"), TypeError, "from 0 to 1"),
    ],
)
def test_bad_arguments(arguments, error, cause):
    with pytest.raises(error, match=cause):
        find_dust(*arguments)


def test_tiles_cover_an_image_once():
    for shape in np.random.default_rng(0).integers(1, 2500, (30, 2)).tolist():
        covered = np.zeros(shape, np.uint8)
        for tile in tiles.tiles_of(shape):
            covered[tile.seen.slices()][tile.own_part.slices()] += 1
            assert tile.seen.top % tiles.GRID == tile.seen.left % tiles.GRID == 0
        assert (covered == 1).all()


def test_the_output_is_laid_out_as_training_has_it():
    planes, output = np.arange(96).reshape(2, 6, 8), np.zeros((5, 6, 16), np.int16)
    output[1:-1, 1:-1, :8] = np.dstack([plane[y::2, x::2] for plane in planes for y, x in np.ndindex(2, 2)])
    assert_array_equal(cells.to_dots(output), planes)


def test_the_weights_are_under_a_megabyte():
    assert max(path.stat().st_size for path in (network.DUST, network.CRACKS)) < 10**6
