"""Arrays as other libraries hold them go in, and the same kind comes out."""

import subprocess
import sys

import numpy as np
import pytest
from images import box, dusted, film, in_bytes, specks, texture
from numpy.testing import assert_allclose, assert_array_equal
from shots import HOLE, PHOTO, another_shot

from gpu_inpaint import find_cracks, find_dust, inpaint, metrics

pytestmark = pytest.mark.filterwarnings("error")

IMAGE = texture((40, 52, 3))
MASK = box(IMAGE.shape, 14, 20, 9, 11)
FILLED = inpaint(IMAGE, MASK, backend="cpu")
SCAN = in_bytes(dusted(film((200, 240)), specks((200, 240), 6)))


def first(image):
    return np.moveaxis(image, 2, 0).copy()


@pytest.fixture
def xarray():
    return pytest.importorskip("xarray")


@pytest.mark.parametrize("axis", [0, 1, 2, -1, -3])
def test_the_channels_may_lie_on_any_axis(axis):
    image, expected = np.moveaxis(IMAGE, 2, axis).copy(), np.moveaxis(FILLED, 2, axis)
    by_band = np.moveaxis(np.dstack([MASK & False, MASK, MASK & False]), 2, axis)
    for mask in MASK, MASK[None], by_band:
        result = inpaint(image, mask, channel_axis=axis)
        assert_array_equal(result, expected)
        assert result.flags.c_contiguous
    assert inpaint(image, MASK, channel_axis=axis, out=image) is image
    assert_array_equal(image, expected)


def test_channel_axis_reaches_the_sketch_and_references_of_an_image_that_has_none():
    grey, sketch, shot = PHOTO[..., 1], PHOTO[::4, ::4, 1], another_shot()[..., 1]
    for name, plain, turned in ("sketch", sketch, sketch[None]), ("references", [shot], [shot[None]]):
        expected = inpaint(grey, HOLE, **{name: plain})
        assert_array_equal(inpaint(grey, HOLE, channel_axis=0, **{name: turned}), expected)


def test_sketches_and_references_have_the_layout_of_the_image():
    for given in {"sketch": PHOTO[::4, ::4]}, {"references": [another_shot()]}:
        turned = {name: first(each) if name == "sketch" else [first(each[0])] for name, each in given.items()}
        assert_array_equal(
            inpaint(first(PHOTO), HOLE, channel_axis=0, **turned), first(inpaint(PHOTO, HOLE, **given))
        )


@pytest.mark.parametrize(
    "call",
    [
        lambda image: inpaint(image, MASK),
        lambda image: inpaint(image, MASK[None]),
        lambda image: inpaint(image, image > 250),
        lambda image: inpaint(np.tile(image, (9, 1, 1)), MASK),
        find_dust,
        find_cracks,
        lambda image: metrics.ssim(image, image),
        lambda image: metrics.psnr(image, image, per_channel=True),
    ],
)
def test_an_ambiguous_shape_is_an_error_that_names_channel_axis(call):
    with pytest.raises(ValueError, match=r"in doubt.*channel_axis=0"):
        call(first(IMAGE))


def test_a_mask_settles_that_a_few_rows_have_many_channels():
    strip = texture((4, 60, 7))
    assert_array_equal(
        inpaint(strip, box(strip.shape, 1, 20, 2, 3)),
        inpaint(strip, box(strip.shape, 1, 20, 2, 3), channel_axis=-1),
    )
    with pytest.raises(ValueError, match="channel_axis must be"):
        inpaint(IMAGE, MASK, channel_axis=3)


@pytest.mark.parametrize("bands", [2, 3, 4, 6])
def test_a_boolean_mask_has_bands_and_no_alpha(bands):
    image = texture((40, 52, bands), np.float32)
    image[5:9, 5:9, 0] = image[20:26, 30:36, -1] = np.nan
    assert np.isfinite(inpaint(image, np.isnan(image))).all()


@pytest.mark.parametrize(
    ("dtype", "gain", "offset"),
    [("float16", 1 / 255, 0), (">f2", 250, 0), ("int32", 16_000_000, -(2**31)), ("int32", 1, 2**31 - 256)],
)
def test_half_floats_and_long_integers(dtype, gain, offset):
    image = (IMAGE * float(gain) + offset).astype(dtype)
    result = inpaint(image, MASK)
    assert result.dtype == image.dtype and result[~MASK].tobytes() == image[~MASK].tobytes()
    wide = inpaint(image.astype(np.float32 if "f" in dtype else float), MASK)
    assert_allclose(result, wide, rtol=1e-3 * ("f" in dtype), atol=0.5 * ("i" in dtype))
    assert metrics.psnr(image, image) == np.inf


def test_a_map_of_large_codes_gets_no_new_code():
    codes = (IMAGE[..., 0] // 64).astype(np.int32) + 2_000_000_001
    assert set(np.unique(inpaint(codes, MASK))) == set(np.unique(codes))


@pytest.mark.parametrize("dtype", ["int16", "int32", "float16", "float32"])
@pytest.mark.parametrize("method", ["auto", "criminisi"])
def test_masked_pixels_are_missing_data(dtype, method):
    bands = first(IMAGE).astype(dtype)
    bands[1, 10:30, 28:40] = -9984
    image = np.ma.masked_equal(bands, -9984)
    result = inpaint(image, MASK, method, channel_axis=0)
    assert result.min() > 0 and result.fill_value == -9984 and result.dtype == dtype
    assert_array_equal(result.mask, image.mask & ~MASK)
    assert_array_equal(result.data[:, ~MASK], bands[:, ~MASK])
    image.harden_mask()
    assert inpaint(image, image.mask, method, channel_axis=0, out=image) is image
    assert image.hardmask and not image.mask.any() and image.data.min() > 0


def test_dust_in_any_layout_and_never_in_missing_data():
    dust = find_dust(SCAN)
    assert dust[:, :120].any() and dust[:, 120:].any()
    assert_array_equal(find_dust(first(SCAN), channel_axis=0), dust)
    for image in np.float16(SCAN / 255), SCAN.astype(np.int32) << 23:
        assert (find_dust(image) != dust).sum() < dust.sum() / 5
    hidden = np.ma.MaskedArray(SCAN, np.indices(SCAN.shape)[1] < 120)
    assert not find_dust(hidden)[:, :120].any() and find_dust(hidden).any()


@pytest.mark.parametrize(
    "metric", [metrics.psnr, metrics.ssim, metrics.quality_factor, metrics.edge_histogram_distance]
)
def test_metrics_in_any_layout_and_without_missing_data(metric):
    other = np.roll(IMAGE, 1, axis=0)
    assert metric(first(IMAGE), first(other), channel_axis=0) == pytest.approx(metric(IMAGE, other))
    missing = np.dstack([MASK] * 3)
    scores = [
        metric(np.ma.MaskedArray(np.where(missing, value, IMAGE), missing), other) for value in (0, 255)
    ]
    assert scores[0] == scores[1] != metric(IMAGE, other)


def test_psnr_counts_only_the_pixels_that_hold_data():
    other, missing = np.roll(IMAGE, 1, axis=0), np.dstack([MASK] * 3)
    assert metrics.psnr(IMAGE, np.ma.MaskedArray(other, missing)) == metrics.psnr(IMAGE, other, ~MASK[None])


def test_a_data_array_keeps_its_coordinates_and_its_mask_is_matched_by_name(xarray):
    coords = {"band": [1, 2, 3], "y": np.arange(40) * -30.0, "x": np.arange(52) * 30.0, "spatial_ref": 0}
    image = xarray.DataArray(first(IMAGE), coords, ("band", "y", "x"), "scene", {"units": "counts"})
    for mask in MASK, xarray.DataArray(MASK.T, dims=("x", "y")):
        xarray.testing.assert_identical(inpaint(image, mask), image.copy(data=first(FILLED)))
    by_time = image.rename(band="time")
    assert_array_equal(inpaint(by_time, xarray.DataArray(MASK, dims=("y", "x"))), first(FILLED))
    assert inpaint(image, MASK, out=image) is image
    assert_array_equal(image, first(FILLED))

    scan = xarray.DataArray(
        first(SCAN), {"x": np.arange(240) / 2}, ("band", "y", "x"), attrs={"_FillValue": 0}
    )
    dust = find_dust(scan)
    xarray.testing.assert_identical(dust, xarray.DataArray(find_dust(SCAN), {"x": scan.x}, ("y", "x")))


def test_a_lazy_data_array_is_read_but_is_no_out(xarray):
    pytest.importorskip("dask.array")
    image = xarray.DataArray(IMAGE, dims=("y", "x", "band")).chunk({"y": 16})
    assert_array_equal(inpaint(image, MASK), FILLED)
    with pytest.raises(TypeError, match="out must be"):
        inpaint(image, MASK, out=image)


def test_an_array_of_the_standard_comes_back_as_one():
    library = pytest.importorskip("array_api_strict")
    image = library.asarray(IMAGE)
    result = inpaint(image, library.asarray(MASK))
    assert type(result) is type(image) and metrics.psnr(result, FILLED) == np.inf


def test_a_tensor_comes_back_as_one():
    torch = pytest.importorskip("torch")
    image, mask = torch.from_numpy(first(IMAGE) / 255).half().requires_grad_(), torch.from_numpy(MASK)[None]
    result = inpaint(image, mask, channel_axis=0)
    assert (type(result), result.dtype, result.shape) == (torch.Tensor, torch.float16, image.shape)
    assert inpaint(image, mask, channel_axis=0, out=image) is image and torch.equal(image, result)
    assert find_dust(torch.from_numpy(SCAN)).dtype == torch.bool
    with pytest.raises(TypeError, match=r"cannot read this Tensor.*BFloat16"):
        inpaint(image.bfloat16(), mask, channel_axis=0)


class Tensor:
    """A tensor that only DLPack can read, from a library that is this module."""

    def __init__(self, array):
        self.array = array

    def __dlpack__(self, **options):
        return self.array.__dlpack__(**options)

    def __dlpack_device__(self):
        return self.array.__dlpack_device__()


from_dlpack = Tensor


def test_dlpack_on_the_host():
    result = inpaint(Tensor(IMAGE), Tensor(MASK))
    assert_array_equal(result.array, FILLED)


def test_dlpack_and_the_cuda_array_interface_on_a_gpu(cupy):
    image = cupy.asarray(IMAGE)
    result = inpaint(Tensor(image), Tensor(cupy.asarray(MASK)), backend="cpu")
    assert_array_equal(result.array.get(), FILLED)
    foreign = type("Foreign", (), {"__cuda_array_interface__": image.__cuda_array_interface__})()
    assert metrics.psnr(foreign, FILLED) == metrics.psnr(IMAGE, FILLED)
    assert inpaint(foreign, MASK, out=foreign, backend="cpu") is foreign
    assert_array_equal(image.get(), FILLED)


def test_none_of_those_libraries_is_imported():
    code = "import sys, numpy, gpu_inpaint; gpu_inpaint.inpaint(numpy.ones((9, 9)), numpy.zeros((9, 9))); "
    code += "sys.exit(bool({'torch', 'xarray', 'jax', 'cupy', 'pandas'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
