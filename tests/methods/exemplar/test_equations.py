"""Each term and update of the papers, against a value worked out here from the paper's formula."""

import math
from unittest import mock

import numpy as np
import pytest
from images import box, texture
from numpy.testing import assert_allclose, assert_array_equal
from test_published import RUN, SQUARE, STEP, XS, YS, priority_at, rough_on_the_right, rounds_of, unpack

from gpu_inpaint.backends import cpu
from gpu_inpaint.backends import numpy as reference
from gpu_inpaint.backends.datatypes import HOLE, KNOWN
from gpu_inpaint.backends.interface import HIGH, LOW, MAX_ANGLES, RADIUS, X, Y, offset_of, place_of
from gpu_inpaint.methods import AngleAware, Irregular, Multipatch, Offsets, Sequenced
from gpu_inpaint.methods.exemplar import terms
from gpu_inpaint.methods.exemplar.angle_aware import AngleAwareFill, rotations
from gpu_inpaint.methods.exemplar.irregular import IrregularFill
from gpu_inpaint.methods.exemplar.loop import GreedyFill
from gpu_inpaint.methods.exemplar.multipatch import MultipatchFill, nonuniformity
from gpu_inpaint.methods.exemplar.offsets import OffsetsFill
from gpu_inpaint.methods.exemplar.sequenced import SequencedFill

NOISE = texture((80, 90, 3))
# A bright quadrant, whose corner at (40, 26) is the steepest pixel near (40, 30).
CORNER = np.where((YS >= 40) & (XS >= 26), 200, 50).astype(np.uint8)
CORNER_GRADIENT = 75 * math.sqrt(2) / 255
# Below and right of the corner the unit gradients are (0, 1) and (1, 0); above and left (1, 0) and (0, 1).
CORNER_CURVATURE = 1


def aimed(loop, y, x, radius):
    target = loop.buffers._make(part[:1] for part in loop.buffers)
    target.table[0] = y, x, radius, 0, 0, 0, 0, 0, 255
    loop.shape(target, 100)
    return target


def paste(loop, y, x, radius, offset, cost=0):
    """Returns the pixels that it filled."""
    before = loop.canvas.state == HOLE
    loop.paste(aimed(loop, y, x, radius), np.array([[[cost, place_of(*offset)]]]))
    return before & (loop.canvas.state == KNOWN)


def costs_of(centre, radius):
    """The sum of squared differences over the known pixels, for each source patch that misses the hole."""

    def around(array, y, x):
        return array[y - radius : y + radius + 1, x - radius : x + radius + 1]

    known, image = ~around(SQUARE, *centre), NOISE.astype(int)
    return {
        (y - centre[0], x - centre[1]): ((around(image, y, x) - around(image, *centre))[known] ** 2).sum()
        for y in range(radius, 80 - radius)
        for x in range(radius, 90 - radius)
        if not around(SQUARE, y, x).any()
    }


def test_criminisi_new_pixels_take_the_confidence_of_their_patch():
    loop = GreedyFill(unpack(NOISE), RUN, 4, None)
    first = paste(loop, 40, 30, 4, (0, -20))
    assert_array_equal(first, box(YS.shape, 36, 30, 9, 5))
    assert_allclose(loop.canvas.confidence[first], 36 / 81)
    assert_array_equal(loop.canvas.features[first, :3], NOISE[36:45, 10:15].reshape(-1, 3))
    second = paste(loop, 40, 35, 4, (0, -20))
    assert_allclose(loop.canvas.confidence[second], (36 / 81) ** 2, rtol=1e-6)


def test_criminisi_data_term_is_the_isophote_along_the_normal():
    canvas = GreedyFill(unpack((XS + YS).astype(np.uint8)), RUN, 4, None).canvas
    assert terms.data_term(canvas, 40, 30, 40, 27) == pytest.approx(1 / 255)
    assert terms.data_term(canvas, 30, 30, 27, 27) == 0  # the isophote runs along the front
    assert terms.data_term(canvas, 30, 49, 27, 50) == pytest.approx(math.sqrt(2) / 255)


def test_criminisi_match_has_the_least_squared_difference():
    loop = GreedyFill(unpack(NOISE), RUN, 3, None)
    target = aimed(loop, 40, 30, 3)
    costs = costs_of((40, 30), 3)
    assert offset_of(loop.match(target)[0, 0, 1]) == min(costs, key=costs.get)


def test_curvature_is_the_divergence_of_the_unit_gradient():
    circles = np.hypot(YS - 40.0, XS - 22.0)
    canvas = GreedyFill(unpack(np.uint8(np.clip(20 * circles, 0, 255))), RUN, 12, None).canvas
    assert terms.curvature_at(canvas, 40, 26) == pytest.approx(1 / 4, rel=0.1)
    canvas = GreedyFill(unpack(CORNER), RUN, 6, None).canvas
    assert terms.steepest(canvas, 40, 30, 4) == (40, 26)
    assert terms.curvature_at(canvas, 40, 26) == pytest.approx(CORNER_CURVATURE)


def test_multipatch_priority_is_on_a_patch_of_9_whatever_the_sizes():
    loop = MultipatchFill(unpack(STEP), RUN, Multipatch(sizes=7))
    assert priority_at(loop, 40, 30) == pytest.approx(36 / 81 * 75 / 255, rel=1e-4)


def test_multipatch_equations_6_to_8_rank_the_deviation_of_known_pixels():
    image = rough_on_the_right()
    padded = np.pad(np.where(SQUARE, np.nan, image), 2, constant_values=np.nan)
    deviations = np.nanstd(np.lib.stride_tricks.sliding_window_view(padded, (5, 5))[~SQUARE], axis=(1, 2))
    ranks = 256 * np.searchsorted(np.sort(deviations), deviations) / len(deviations)
    assert_allclose(nonuniformity(unpack(image), 2)[~SQUARE], ranks, atol=3)


def test_multipatch_equation_10_keeps_sources_in_the_band():
    loop = MultipatchFill(unpack(rough_on_the_right()), RUN, Multipatch(sizes=3))
    labels, seen, paste = loop.canvas.labels, [], loop.paste

    def check(targets, matches):
        for row, match in zip(targets.table, matches, strict=True):
            dy, dx = offset_of(match[0, 1])
            seen.append(abs(int(labels[row[Y] + dy, row[X] + dx]) - int(labels[row[Y], row[X]])))
            assert row[LOW] <= labels[row[Y], row[X]] <= row[HIGH]
        paste(targets, matches)

    loop.paste = check
    loop.fill()
    assert 15 < max(seen) <= 0.1 * 256


def test_multipatch_step_7_copies_the_data_term_and_the_nonuniformity():
    loop = MultipatchFill(unpack(NOISE), RUN, Multipatch(sizes=4))
    labels = loop.canvas.labels.copy()
    filled = paste(loop, 40, 30, 4, (0, -20))
    brightness = NOISE.sum(axis=2, dtype=int)
    slopes = np.dstack(np.gradient(2 * brightness))
    assert_array_equal(loop.canvas.slopes[filled], slopes[36:45, 10:15].reshape(-1, 2))
    assert_array_equal(loop.canvas.labels[filled], labels[36:45, 10:15].ravel())
    assert_allclose(loop.canvas.confidence[filled], 36 / 81)


def test_offsets_takes_the_best_of_its_offsets_and_no_other():
    loop = OffsetsFill(unpack(NOISE), RUN, Offsets(count=40))
    target = aimed(loop, 40, 30, 3)
    costs = costs_of((40, 30), 3)
    listed = [offset for offset in map(tuple, loop.offsets.tolist()) if offset in costs]
    assert min(costs, key=costs.get) not in listed
    assert offset_of(loop.match(target)[0, 0, 1]) == min(listed, key=costs.get)


def test_angle_aware_equation_11():
    loop = AngleAwareFill(unpack(STEP), RUN, AngleAware(min_curvature=2))
    assert priority_at(loop, 40, 30) == pytest.approx(21 / 49 * (75 / 255 + 1 / 2))
    loop = AngleAwareFill(unpack(CORNER), RUN, AngleAware(large_patch_size=9, min_curvature=0.01))
    assert priority_at(loop, 40, 30) == pytest.approx(36 / 81 * (75 / 255 + 1 / CORNER_CURVATURE))


def test_angle_aware_equations_7_8_and_15():
    loop = AngleAwareFill(unpack(NOISE), RUN, AngleAware())
    filled = paste(loop, 40, 30, 3, (0, -20))
    lower, upper = 21 / 49, 21 / (0.7 * 21 + 0.3 * 28)
    expected = np.maximum(upper - 0.02 * ((YS - 40) ** 2 + (XS - 30) ** 2), lower)
    assert_allclose(loop.canvas.confidence[filled], expected[filled], rtol=1e-6)
    loop = AngleAwareFill(unpack(NOISE), RUN, AngleAware(confidence_decay=0.2))
    paste(loop, 40, 30, 3, (0, -20))
    assert loop.canvas.confidence[43, 33] == pytest.approx(lower)


def test_angle_aware_matches_against_the_mean_of_copy_and_prior():
    loop = AngleAwareFill(unpack(NOISE), RUN, AngleAware(candidates="all"))  # it pastes the match as given
    prior = loop.canvas.features[..., :3].astype(float)
    filled = paste(loop, 40, 30, 3, (0, -20))
    assert_allclose(
        loop.canvas.features[filled, :3], (prior[filled] + NOISE[37:44, 10:14].reshape(-1, 3)) / 2, atol=0.5
    )


def test_angle_aware_equation_13():
    """One pixel of 25 differs by 32. The Gaussian of 0.5 has the taps 1/8, 3/4, 1/8."""
    difference, known = np.zeros((1, 5, 5, 4), np.int64), np.ones((5, 5), bool)
    difference[0, 2, 2, 0] = 32
    turns = rotations(AngleAware(), 2)
    colour, gradients = 32**2 * (2 / 64 + 9 / 16) ** 2, 4 * 32**2
    [found] = reference.rotated.distance(difference, known, turns) / 256
    assert found - 77 / 256 * gradients == pytest.approx(colour / 25, abs=0.01)
    assert len(turns.lookup) == 11 < MAX_ANGLES  # -90, -70, ..., 90, and 0


def test_angle_aware_equation_14_ranks_the_nearest_few_again():
    loop = AngleAwareFill(unpack(NOISE), RUN, AngleAware())
    target = aimed(loop, 40, 30, 3)
    costs = costs_of((40, 30), 3)
    with mock.patch.object(cpu, "search_rotated", wraps=cpu.search_rotated) as search:
        loop.paste(target, loop.match(target))
    assert list(map(tuple, search.call_args.args[3].tolist())) == sorted(costs, key=costs.get)[:3]


def test_sequenced_equation_2_divides_by_the_curvature():
    settings = Sequenced(curvature_weight=1, gradient_weight=0, sigma=0.5, alpha=0.3)
    expected = 36 / 81 * 75 / 255 / (2 * math.pi * 0.5 * (CORNER_CURVATURE + 0.3))
    assert priority_at(SequencedFill(unpack(CORNER), RUN, settings), 40, 30) == pytest.approx(
        expected, rel=1e-4
    )


def test_sequenced_equation_3_counts_a_copied_edge_by_its_confidence():
    settings = Sequenced(curvature_weight=0, gradient_weight=1)
    loop = SequencedFill(unpack(CORNER), RUN, settings)
    assert priority_at(loop, 40, 30) == pytest.approx(CORNER_GRADIENT + math.log(1 + CORNER_GRADIENT))
    loop = SequencedFill(unpack(STEP), RUN, settings)
    paste(loop, 40, 30, 7, (0, -20))
    gradient = 75 / 255 * 7 / 15
    assert priority_at(loop, 40, 38) == pytest.approx(gradient + math.log(1 + gradient))


@pytest.mark.parametrize(("within", "sides"), [(0.04, {30}), (0.2, {30, 49})])
def test_sequenced_takes_the_points_within_a_share_of_the_best(within, sides):
    image = np.where(YS < 40, 50, np.where(XS < 40, 200, 185)).astype(np.uint8)
    first = rounds_of(SequencedFill(unpack(image), RUN, Sequenced(within=within)))[0]
    assert set(first[:, X]) == sides and (first[:, RADIUS] == 3).all()


def test_irregular_equation_1_divides_by_the_generation():
    loop = IrregularFill(unpack(np.full(YS.shape, 90, np.uint8)), RUN, Irregular(extent=0.05))
    paste(loop, 40, 30, 6, (0, -20))
    assert priority_at(loop, 40, 35) == pytest.approx(math.hypot(0.5, 4.5) * 36 / 81 / 2)
    paste(loop, 40, 35, 6, (0, -20))
    assert priority_at(loop, 40, 40) == pytest.approx(math.hypot(0.5, 0.5) * 36 / 81 / 3)


def test_irregular_pastes_only_the_region_that_grows_at_the_match():
    loop = IrregularFill(unpack(STEP), RUN, Irregular(extent=0.05))
    assert_array_equal(paste(loop, 37, 30, 6, (0, -20)), box(YS.shape, 33, 30, 7, 5))


def test_irregular_growth_ends_where_changes_add_up_to_the_threshold():
    loop = IrregularFill(unpack(np.full(YS.shape, 90, np.uint8)), RUN, Irregular(extent=0.05, threshold=0.1))
    loop.growth.colours[..., 0] = 10 * (YS % 25)  # 25.5 levels are used up after two rows
    aimed(loop, 40, 30, 6)
    rows = np.flatnonzero(loop.growth.region.any(axis=1)) - 6 + 40
    assert rows.tolist() == [37, 38, 39, 40, 41]  # around the seed, which is the first known neighbour


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: AngleAware(sigma=0.38), "sigma=0.38 is too small"),
        (lambda: AngleAware(gradient_weight=0.001), "gradient_weight=0.001 is too small"),
        (lambda: Multipatch(band=0.003), "band=0.003 is too small"),
        (lambda: IrregularFill(unpack(STEP), RUN, Irregular(extent=0.5, context=10)), "held at 12"),
        (lambda: IrregularFill(unpack(STEP), RUN, Irregular(extent=0.001)), "held at 2"),
    ],
)
def test_no_option_is_changed_in_silence(make, message):
    with pytest.warns(UserWarning, match=message):
        make()


@pytest.mark.filterwarnings("error")
def test_the_least_values_that_the_warnings_name_have_an_effect():
    turns = rotations(AngleAware(sigma=0.39, gradient_weight=0.002), 2)
    assert (turns.blur, turns.gradient_weight) == (1, 1)
    assert MultipatchFill(unpack(STEP), RUN, Multipatch(band=0.004)).band == 1
