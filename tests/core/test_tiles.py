"""Counting and reducing by blocks, against a plain loop."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from gpu_inpaint.core.tiles import count_holes
from gpu_inpaint.reproducible.filters import block_minima
from gpu_inpaint.utils import bands
from gpu_inpaint.utils.threads import use_threads


def by_block(plane, side, reduce):
    tops, lefts = (range(0, length, side) for length in plane.shape)
    return [[reduce(plane[top : top + side, left : left + side]) for left in lefts] for top in tops]


@pytest.mark.parametrize("shape", [(1, 1), (5, 40), (16, 32), (33, 7), (100, 70)])
def test_holes_are_counted_in_cut_tiles_too_and_on_any_threads(shape, monkeypatch):
    monkeypatch.setattr(bands, "BAND_PIXELS", 1000)
    mask = np.random.default_rng(0).integers(0, 200, shape, np.uint8)
    with use_threads(3):
        assert_array_equal(count_holes(mask), by_block(mask, 16, np.count_nonzero))


@pytest.mark.parametrize("side", [1, 2, 5])
def test_block_minima(side):
    plane = np.random.default_rng(0).integers(0, 256, (20, 33), np.uint8)[:, :30]
    assert_array_equal(block_minima(plane, side), by_block(plane, side, np.min))
