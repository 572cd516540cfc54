"""An image on a GPU stays there, and is filled as it would be on the host."""

import numpy as np
import pytest
from emulator.gpu import MockGpu
from images import box, ellipse, lawn, texture, with_object
from shots import HOLE, PHOTO, another_shot

from gpu_inpaint import inpaint
from gpu_inpaint.backends.cuda import images
from gpu_inpaint.methods.base import Method
from gpu_inpaint.utils.threads import use_threads


@pytest.fixture(autouse=True)
def cut_into_crops(monkeypatch):
    monkeypatch.setattr(Method, "_max_whole_pixels", 0)


def fill(image, mask, **more):
    return inpaint(image, mask, backend="cpu", **more)


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_only_the_crop_comes_down_and_only_filled_tiles_go_up(cupy, dtype):
    image = np.tile(texture((100, 100, 3), dtype), (12, 14, 1))
    mask = box(image.shape, 500, 700, 8, 8)
    on_gpu, mask_on_gpu = cupy.asarray(image), cupy.asarray(mask)
    MockGpu.counts.clear()
    result = fill(on_gpu, mask_on_gpu)
    assert MockGpu.counts["bytes_down"] < image.nbytes / 30 and MockGpu.counts["bytes_up"] < image.nbytes / 30
    assert result.get().tobytes() == fill(image, mask).tobytes() and on_gpu.get().tobytes() == image.tobytes()


@pytest.mark.parametrize("dtype", ["uint8", "int16", "int32", "float16", "float32", "float64"])
def test_any_dtype_and_layout_with_halos_missing_data_and_a_distant_source(cupy, dtype, monkeypatch):
    monkeypatch.setattr(images, "_MAX_BYTES", 20_000)
    rng, shape = np.random.default_rng(len(dtype)), (203, 517)
    subject = ellipse(shape, (190, 40), (25, 20))
    mask = subject | (rng.random(shape) < 0.0002)
    bands = np.moveaxis(with_object(lawn(shape), subject), 2, 0).astype(dtype, order="C")
    if "float" in dtype:
        bands[1, :150, 60:300] = np.nan
        bands[2, 160, 45] = -np.inf
    source = box(shape, 0, 250, 203, 200)
    on_gpu = cupy.asarray(bands)
    with use_threads(3):
        fill(on_gpu, cupy.asarray(mask[None]), source=cupy.asarray(source), channel_axis=0, out=on_gpu)
    assert on_gpu.get().tobytes() == fill(bands, mask, source=source, channel_axis=0).tobytes()


def test_a_view_is_filled_in_place_and_the_rest_of_its_array_stays(cupy):
    whole = texture((90, 140, 4))
    on_gpu, mask = cupy.asarray(whole), box((45, 120), 20, 30, 5, 9)
    for array in whole, on_gpu:
        view = array[::-2, 10:130, 1]
        fill(view, mask, out=view)
    assert on_gpu.get().tobytes() == whole.tobytes()


@pytest.mark.parametrize("more", [{"references": [another_shot()[:, :250]]}, {"sketch": PHOTO[::4, ::4]}])
def test_references_and_sketches(cupy, more):
    assert fill(cupy.asarray(PHOTO), HOLE, **more).get().tobytes() == fill(PHOTO, HOLE, **more).tobytes()


def test_an_empty_mask_gives_a_copy_and_a_failure_changes_nothing(cupy):
    on_gpu = cupy.asarray(PHOTO)
    assert fill(on_gpu, cupy.asarray(HOLE & False)).get().tobytes() == PHOTO.tobytes()
    with pytest.raises(ZeroDivisionError):
        fill(on_gpu, HOLE, out=on_gpu, progress=lambda done, total: 1 / (total - done))
    assert on_gpu.get().tobytes() == PHOTO.tobytes()
