"""A curve that enters a hole and leaves it is joined."""

import cv2
import numpy as np
import pytest
from images import box, damaged, texture
from numpy.testing import assert_array_equal

from gpu_inpaint import inpaint
from gpu_inpaint.core.crop import dilated
from gpu_inpaint.methods.patchmatch.structure.curve_pairing import find_arcs
from gpu_inpaint.methods.patchmatch.structure.edge_tracing import REACH, STEP, STEPS, EdgeEnds
from gpu_inpaint.methods.patchmatch.structure.lines import find_lines

SHAPE = 240, 280
Y, X = np.indices(SHAPE)
HOLE = np.hypot(X - 140, Y - 120) < 36
GRAIN = np.random.default_rng(0).normal(0, 3, (*SHAPE, 3))


def drawn(cover):
    return (np.array([150, 180, 220]) * (1 - 0.8 * np.clip(cover, 0, 1)[..., None]) + GRAIN).astype(np.uint8)


def beyond_circle(radius, turn):
    """The distance outside a circle through the hole's middle."""
    return np.hypot(X - 140 - radius * np.sin(turn), Y - 120 - radius * np.cos(turn)) - radius


def kept(truth, result):
    """The share of the truth's outline in the hole that the result has within a pixel, and the reverse."""
    first, second = (cv2.Canny(each[..., 2], 200, 300) > 0 for each in (truth, result))
    return min(dilated(first, 1)[second & HOLE].mean(), dilated(second, 1)[first & HOLE].mean())


def filled(truth, hole=HOLE, **more):
    return inpaint(damaged(truth, hole), hole, **{"backend": "cpu"} | more)


@pytest.mark.parametrize("turn", [0, 0.7, 2, 4])
@pytest.mark.parametrize("radius", [60, 150])
@pytest.mark.parametrize("is_cable", [False, True])
def test_edges_and_cables_at_any_angle(turn, radius, is_cable):
    distance = beyond_circle(radius, turn)
    truth = drawn(2 - np.abs(distance) if is_cable else 0.5 - distance)
    assert kept(truth, filled(truth)) > 0.9


@pytest.mark.parametrize(
    "cover",
    [
        Y - 120 - 22 * np.sin((X - 140) / 45),
        np.maximum(2 - np.abs(beyond_circle(110, 0)), 2 - np.abs(beyond_circle(130, 1.3))),
    ],
    ids=["an S", "crossing cables"],
)
def test_harder_shapes(cover):
    assert kept(drawn(cover), filled(drawn(cover))) > 0.85


def test_at_a_larger_size_and_inradius():
    truth = cv2.resize(drawn(0.5 - beyond_circle(70, 1)), None, fx=3, fy=3, interpolation=cv2.INTER_CUBIC)
    hole = HOLE.repeat(3, axis=0).repeat(3, axis=1)
    result = filled(truth * np.float32(0.001), hole)
    assert ((result[..., 2] < 0.13) == (truth[..., 2] < 130))[hole].mean() > 0.99


@pytest.mark.parametrize(
    ("channels", "dtype"), [(1, np.int16), (2, np.uint8), (4, np.float64), (7, np.uint16)]
)
def test_any_channels(channels, dtype):
    truth = drawn(0.5 - beyond_circle(60, 1))[..., [2] * channels].astype(dtype)
    assert ((filled(truth) < 130) == (truth < 130))[HOLE].mean() > 0.99


def test_an_image_thinner_than_the_view_is_coarse():
    assert filled(texture((1, 6000)), np.arange(6000)[None] > 200).min() > 0


def test_a_map_of_codes_keeps_its_codes():
    truth = np.where(beyond_circle(60, 1) < 0, np.uint8(3), np.uint8(200))
    result = filled(truth)
    assert set(np.unique(result)) == {3, 200} and (result == truth)[HOLE].mean() > 0.98


def test_only_sources_are_bent_along_a_curve():
    truth = drawn(2 - np.abs(beyond_circle(90, 0)))
    assert filled(truth, source=Y < 70)[dilated(~HOLE, 6) ^ np.True_].min() > 100


def test_every_backend_gives_the_same_bytes(backend):
    truth, hole = drawn(0.5 - beyond_circle(70, 1))[::2, ::2], HOLE[::2, ::2]
    assert_array_equal(filled(truth, hole, backend=backend), filled(truth, hole, backend="numpy"))


def ends_at(*starts, flipped=()):
    """Level traces that lead away from a gap between x = 40 and 80."""
    steps = STEP * np.arange(STEPS)
    points = np.array([start + steps * np.sign(start.real - 60) for start in starts])
    rising = np.linspace(0, 200, 2 * REACH + 1)[:, None]
    signs = [(1 if start.real < 60 else -1) * (-1 if n in flipped else 1) for n, start in enumerate(starts)]
    return EdgeEnds(points, np.array([rising[::sign] for sign in signs]))


@pytest.mark.parametrize(
    ("ends", "count"),
    [
        (ends_at(40 + 50j, 80 + 50j), 1),
        (ends_at(40 + 50j, 80 + 50j, flipped=[1]), 0),
        (ends_at(40 + 50j, 80 + 48j, 80 + 52j), 0),
        (ends_at(40 + 50j, 80 + 90j), 0),
        (ends_at(40 + 50j, 80 + 50j, 40 + 58j, 80 + 58j), 2),
    ],
    ids=["clear", "sides swapped", "two as likely", "far apart", "side by side"],
)
def test_a_doubtful_pairing_is_left_alone(ends, count):
    assert len(find_arcs(ends, np.ones((120, 120), bool))) == count


@pytest.mark.parametrize("is_bent", [False, True])
def test_a_sharp_turn_is_drawn_only_between_traces_that_bend(is_bent):
    # Both traces touch a circle of radius 70, where they begin. Stripes at a corner give straight ones.
    ways = STEP * np.arange(STEPS) / 70
    trace = np.exp(1j * (0.5 + ways)) if is_bent else np.exp(0.5j) * (1 + 1j * ways)
    points = 20 + 100j + 70 * np.array([trace, trace.conj()])
    ends = ends_at(40 + 50j, 80 + 50j)._replace(points=points)
    assert len(find_arcs(ends, np.ones((200, 200), bool))) == is_bent


def test_a_line_is_copied_only_from_stretches_like_its_ends():
    features = np.full((*SHAPE, 4), 150, np.uint8)
    features[:, :140] = 20
    features[:82, :140] = 255  # a white band on a dark tower
    state = np.where(box(SHAPE, 100, 120, 30, 40), np.uint8(1), np.uint8(6))
    [line] = find_lines(features, state)
    assert line.shown[..., 0].min() > 78
