"""A model draws the holes, whichever of the public conventions it has. Any other is refused."""

import cv2
import numpy as np
import pytest
from commands import run
from images import box, damaged, ellipse, lawn
from numpy.testing import assert_array_equal
from PIL import Image
from shots import HOLE, PAINT, PHOTO, SCENE, error_of, model_file

from gpu_inpaint import inpaint, inpaint_file, inpaint_folder
from gpu_inpaint.models import inpainter, weights

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def model(here):
    return model_file(here / "model.onnx")


@pytest.fixture
def seen(monkeypatch):
    """The images and the holes that the model is given."""
    calls, call = [], inpainter.Inpainter.__call__
    monkeypatch.setattr(
        inpainter.Inpainter, "__call__", lambda self, *given: (calls.append(given), call(self, *given))[1]
    )
    return calls


@pytest.mark.parametrize(
    "kind", ["LaMa", "LaMa up to 1", "LaMa, mask first", "LaMa in halves", "pipeline", "generator"]
)
def test_its_pixels_are_kept_where_it_saw_them_at_full_size(kind, here):
    result = inpaint(PHOTO, HOLE, model=model_file(here / "model.onnx", kind))
    assert (result[HOLE] == PAINT).all()
    assert_array_equal(result[~HOLE], PHOTO[~HOLE])


@pytest.mark.parametrize(("dtype", "gain"), [(np.uint16, 257), (np.float32, 1 / 255)])
def test_a_deep_image_keeps_its_depth(dtype, gain, model, seen):
    result = inpaint((PHOTO * float(gain)).astype(dtype), HOLE, model=model)
    assert result.dtype == dtype and np.abs(result[HOLE] / gain - PAINT).max() < 1
    assert np.abs(seen[0][0][:280, :400] - PHOTO)[~HOLE].max() < 1


def test_grey_and_opaque_images(model):
    assert (inpaint(PHOTO[..., 0], HOLE, model=model)[HOLE] == PAINT.mean()).all()
    opaque = np.dstack([PHOTO, np.full(HOLE.shape, 255, np.uint8)])
    assert (inpaint(opaque, HOLE, model=model)[HOLE] == [*PAINT, 255]).all()


def test_a_reduced_crop_is_a_sketch_and_the_result_has_the_grain_of_the_image(here, seen):
    image, hole = lawn((500, 640)), ellipse((500, 640), (250, 300), (100, 70))
    result = inpaint(damaged(image, hole, 255), hole, model=model_file(here / "small.onnx", side=128))
    middle = np.s_[200:300, 270:330]
    assert np.abs(result[middle].mean(axis=(0, 1)) - PAINT).max() < 6
    grains = [(each - cv2.blur(each.astype(float), (3, 3)))[middle].std() for each in (result, image)]
    assert grains[0] > 0.7 * grains[1]
    [(levels, unknown)] = seen
    assert levels[~unknown].max() <= image.max() and 0.05 < unknown.mean() < 0.3


@pytest.mark.parametrize("seed", range(6))
def test_any_holes_anywhere_are_drawn_and_never_read(seed, here):
    rng, model = np.random.default_rng(seed), model_file(here / "small.onnx", side=128)
    shape = tuple(rng.integers(30, 280, 2))
    hole = rng.random(shape) < 0.0005
    hole |= box(shape, *rng.integers(0, shape), *rng.integers(1, 25, 2))
    image = np.float32(0.2 + SCENE[: shape[0], : shape[1]] / 320)
    result = inpaint(damaged(image, hole, np.nan), hole, model=model)
    assert_array_equal(result, inpaint(image, hole, model=model))
    assert_array_equal(result[~hole], image[~hole])
    assert np.abs(255 * result[hole] - PAINT).max() < 1


def test_it_draws_what_the_references_leave(model):
    result = inpaint(PHOTO, HOLE, references=[SCENE[:, :240]], model=model)
    assert error_of(result, HOLE & box(HOLE.shape, 0, 0, 280, 230)) < 1
    assert (result[HOLE & box(HOLE.shape, 0, 240, 280, 99)] == PAINT).all()


@pytest.mark.parametrize(
    ("kind", "reason"),
    [
        ("inverted", "changes a test image's known pixels"),
        ("reversed", "changes a test image's known pixels"),
        ("idle", "leaves the hole of a test image empty"),
        ("not a number", "not numbers"),
        ("one plane", r"returns the shape \(1, 1, 512, 512\)"),
        ("classifier", "not an inpainting model that we know"),
    ],
)
def test_a_model_that_does_not_fit_is_refused_with_the_reason(kind, reason, here):
    image = PHOTO.copy()
    with pytest.raises(ValueError, match=f"other.onnx: .*{reason}"):
        inpaint(image, HOLE, model=model_file(here / "other.onnx", kind), out=image)
    assert_array_equal(image, PHOTO)


def test_other_mistakes(model, here, monkeypatch):
    (here / "pointer.onnx").write_text("version https://git-lfs.github.com/spec/v1")
    with pytest.raises(ValueError, match=r"pointer\.onnx: is not a model that ONNX Runtime can load"):
        inpaint(PHOTO, HOLE, model="pointer.onnx")
    with pytest.raises(FileNotFoundError):
        inpaint(PHOTO, HOLE, model="absent.onnx")
    with pytest.raises(ValueError, match="only the method auto"):
        inpaint(PHOTO, HOLE, "criminisi", model=model)
    with pytest.raises(ValueError, match="not both"):
        inpaint(PHOTO, HOLE, sketch=SCENE, model=model)
    Image.fromarray(PHOTO).convert("CMYK").save("print.tif")
    with pytest.raises(ValueError, match="the image is CMYK"):
        inpaint_file("print.tif", HOLE, "out.tif", model=model)
    monkeypatch.setattr(weights, "find_spec", lambda name: None)
    with pytest.raises(ImportError, match="a model needs an extra"):
        inpaint(PHOTO, HOLE, model=model)


def test_the_command_and_a_batch_that_notices_another_model(model, here):
    (here / "in").mkdir()
    Image.fromarray(PHOTO).save("in/a.png")
    Image.fromarray(HOLE).save("mask.png")
    assert run("fill", "in/a.png", "--mask", "mask.png", "--model", model, "-o", "a.png").status == 0
    assert (np.array(Image.open("a.png"))[HOLE] == PAINT).all()

    def status(**options):
        return inpaint_folder("in", "mask.png", "out", jobs=1, **options)[0].status

    assert (
        status(model=model) == "done" and (here / "out/a.png").read_bytes() == (here / "a.png").read_bytes()
    )
    assert status(model=model.rename("moved.onnx")) == "skipped"
    assert status(model=model_file(here / "moved.onnx", "pipeline"), dry_run=True) == "planned"
    assert status(dry_run=True) == "planned"
    with pytest.raises(ValueError, match="known pixels"):
        status(model=model_file(here / "moved.onnx", "inverted"))
