"""Looking ahead saves round trips, and changes no result."""

from unittest import mock

import numpy as np
import pytest
from images import ellipse, photograph
from numpy.testing import assert_array_equal

from gpu_inpaint import inpaint
from gpu_inpaint.backends import cpu, cuda
from gpu_inpaint.methods import AngleAware, Criminisi, Irregular, Offsets, Sequenced

IMAGE = photograph("coffee", 100, 200, (110, 130))
METHODS = [
    Criminisi(),
    Criminisi(amoeba=True, search_radius=3),
    Offsets(count=3),
    AngleAware(),
    AngleAware(candidates=8, search_radius=4),
    AngleAware(candidates="all", search_radius=8),
    Sequenced(),
    Irregular(),
]


def fill_and_searches(hole, method, rounds_ahead, source=None):
    with (
        mock.patch.object(cpu, "ROUNDS_AHEAD", rounds_ahead),
        mock.patch.object(cpu, "search_dense", wraps=cpu.search_dense) as search,
    ):
        return inpaint(IMAGE, hole, method, backend="cpu", source=source), search.call_count


@pytest.mark.parametrize("method", METHODS, ids=lambda method: type(method).__name__)
@pytest.mark.parametrize("seed", range(3))
def test_the_fill_is_the_same(method, seed):
    rng = np.random.default_rng(seed)
    hole = ellipse(IMAGE.shape, rng.integers(0, 110, 2), rng.integers(8, 30, 2)) | (
        rng.random((110, 130)) < 0.001
    )
    source = rng.random(hole.shape) > 0.02 * seed
    assert_array_equal(
        *(fill_and_searches(hole, method, ahead, source)[0] for ahead in (0, cuda.ROUNDS_AHEAD))
    )


def test_it_saves_about_half_of_the_searches():
    hole = ellipse(IMAGE.shape, (55, 65), (35, 40))
    plain, ahead = (fill_and_searches(hole, "criminisi", rounds)[1] for rounds in (0, cuda.ROUNDS_AHEAD))
    assert ahead < 0.6 * plain
