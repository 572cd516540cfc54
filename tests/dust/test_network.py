"""The networks in fixed point, and where they run."""

import runpy
import zlib
from pathlib import Path

import numpy as np
import pytest
from emulator.gpu import MockGpu, failing, installed
from images import dusted, ellipse, film, in_bytes
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from skimage import data

from gpu_inpaint import find_cracks, find_dust, inpaint_file
from gpu_inpaint.backends import get_backend, routing
from gpu_inpaint.backends.datatypes import MAX_ACTIVATION
from gpu_inpaint.dust import unet
from gpu_inpaint.dust.cells import to_cells, to_dots
from gpu_inpaint.dust.network import CRACKS, DUST
from gpu_inpaint.utils.threads import use_threads

SCAN = in_bytes(dusted(film(), ellipse(film().shape, (40, 50), (2, 3))))[:80, :112]
CELLS = to_cells(data.coffee()[100:164, 200:296])


@pytest.fixture
def pooling_gpu():
    with installed(pooled=True):
        yield


def odds_on(backend, weights=DUST):
    return unet.UNet(unet.layers_in(weights), get_backend(backend)).forward(CELLS)


@pytest.mark.parametrize("weights", [DUST, CRACKS], ids=["dust", "cracks"])
class TestEachNetwork:
    def test_the_backends_give_the_same_odds(self, backend, weights):
        assert_array_equal(odds_on(backend, weights), odds_on("numpy", weights), strict=True)

    def test_no_input_can_overflow_a_layer(self, weights):
        for layer in unet.layers_in(weights).values():
            sizes = np.abs(layer.weights.astype(np.int64)).sum(axis=(0, 1, 2, 4))
            assert 2**29 < (MAX_ACTIVATION * sizes + np.abs(layer.biases)).max() < 2**31

    def test_it_is_the_network_that_was_trained(self, weights):
        torch = pytest.importorskip("torch")
        network = runpy.run_path(Path(__file__).parents[2] / "training" / "network.py")["Network"]().eval()
        network.load(weights)
        expected = network(torch.tensor(CELLS[None, 1:-1, 1:-1]).permute(0, 3, 1, 2).float())
        in_dots = torch.nn.functional.pixel_shuffle(expected, 2)[0].detach()
        assert_allclose(to_dots(odds_on("cpu", weights)) / unet.ONE, in_dots, atol=0.1, rtol=0.01)


@pytest.mark.portability
def test_the_odds_are_the_same_on_every_machine():
    """Renew this checksum after training."""
    assert zlib.crc32(odds_on("cpu")) == 0xAD74DD37


@pytest.mark.parametrize("scale", [0, 1e-3, 0.1, 10])
def test_a_layer_in_fixed_point_follows_its_floats(scale):
    rng = np.random.default_rng(0)
    weights, biases = rng.normal(0, scale, (8, 32, 1, 1)), rng.normal(0, 1, 8)
    source = rng.integers(-30, 31, (12, 12, 32), np.int16)
    layer, result = unet._layer("odds", weights, biases), np.zeros((12, 12, 16), np.int16)
    get_backend("numpy").convolve(source, layer, result)
    expected = source[1:-1, 1:-1] @ weights[..., 0, 0].T + biases * unet.ONE
    assert_allclose(result[1:-1, 1:-1, :8], expected, atol=0.52 + scale / 10)


def test_auto_uses_the_gpu_for_large_work_and_survives_its_failure(pooling_gpu, monkeypatch):
    monkeypatch.setattr("gpu_inpaint.backends.selfcheck.kernel_results", lambda _: {})
    expected = find_dust(SCAN, 1)
    assert expected.any() and not MockGpu.launches
    monkeypatch.setattr(routing, "crossover", lambda: 0)
    assert_array_equal(find_dust(SCAN, 1), expected)
    assert sum(name == "convolve" for name, *_ in MockGpu.launches) == len(unet.layers_in(DUST))

    MockGpu.counts.clear()
    find_dust(SCAN)
    assert (MockGpu.counts["waits"], MockGpu.counts["allocations"]) == (1, 0)
    with failing(700, from_call=20), pytest.warns(RuntimeWarning, match="using the CPU"):
        assert_array_equal(find_dust(SCAN, 1), expected)


def test_tiles_on_several_streams_share_the_weights(backend):
    strip = np.tile(SCAN[24:56], (1, 10, 1))
    with use_threads(2):
        found = find_dust(strip, 1, backend=backend)
    assert found.any() and np.array_equal(found, find_dust(strip, 1, backend="numpy"))


def test_the_chosen_backend_runs_the_network(here, monkeypatch):
    numpy_backend, layers = get_backend("numpy"), []
    monkeypatch.setattr(numpy_backend, "convolve", lambda *given: layers.append(given))
    Image.fromarray(SCAN).save("scan.png")
    for search in (
        lambda: find_dust(SCAN, backend="numpy"),
        lambda: find_cracks(SCAN, backend="numpy"),
        lambda: inpaint_file("scan.png", None, "clean.png", mask_dust=True, backend="numpy"),
    ):
        layers.clear()
        search()
        assert layers
