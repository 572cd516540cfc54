"""Second photographs of a scene, and small graphs that behave as the public inpainting models do."""

import cv2
import numpy as np
import pytest
from images import ellipse
from skimage import data

SCENE = data.coffee()[60:340, 100:500].copy()
# It hides the spoon and the cup's foot, which no patch can bring back.
HOLE = ellipse(SCENE.shape, (185, 235), (62, 40))
PURPLE, PAINT = (120, 30, 220), np.array([40, 190, 130])


def with_thing(image, where=HOLE, colour=PURPLE):
    """A thing that nearly fills its mask."""
    image = image.copy()
    inner = cv2.erode(where.view(np.uint8), np.ones((5, 5), np.uint8)) > 0
    image[inner] = np.add(colour, np.random.default_rng(0).integers(-8, 9, (inner.sum(), 1)))
    return image


PHOTO = with_thing(SCENE)


def another_shot(image=SCENE, seed=0):
    """The same scene from a camera that has moved a little."""
    height, width = image.shape[:2]
    corners = np.float32([(0, 0), (width, 0), (width, height), (0, height)])
    moved = corners + np.random.default_rng(seed).uniform(-14, 14, (4, 2)).astype(np.float32)
    homography = cv2.getPerspectiveTransform(corners, moved)
    border = cv2.BORDER_REPLICATE
    return cv2.warpPerspective(
        image, homography, (width, height), flags=cv2.INTER_LANCZOS4, borderMode=border
    )


def error_of(result, where=HOLE, truth=SCENE):
    return np.abs(result.astype(float) - truth)[where].mean()


def _constant(name, values):
    return f"{name} = Constant<value = float[1,3,1,1] {{{','.join(f'{value:f}' for value in values)}}}>() "


def _graphs(side):
    image, mask, result = (
        f"[1,3,{side},{side}] image",
        f"[1,1,{side},{side}] mask",
        f"[1,3,{side},{side}] out",
    )
    floats = f"(float{image}, float{mask}) => (float{result})"
    unit = _constant("paint", PAINT / 255) + "hole = Cast<to=9>(mask) unit = Where(hole, paint, image) "
    return {
        "LaMa": floats + "{" + unit + _constant("white", [255] * 3) + "out = Mul(unit, white)}",
        "LaMa up to 1": floats + "{" + unit + "out = Identity(unit)}",
        "LaMa, mask first": f"(float{mask}, float{image}) => (float{result})"
        + "{"
        + unit
        + "out = Identity(unit)}",
        "LaMa in halves": f"(float16{image}, float16{mask}) => (float16{result})"
        + "{"
        + _constant("paint", PAINT / 255)
        + "hole = Cast<to=9>(mask) wide = Cast<to=1>(image) "
        + "unit = Where(hole, paint, wide) out = Cast<to=10>(unit)}",
        "pipeline": "(uint8[N,3,H,W] image, uint8[N,1,H,W] mask) => (uint8[N,3,H,W] out) {"
        + _constant("paint", PAINT)
        + "bytes = Cast<to=2>(paint) known = Cast<to=9>(mask) out = Where(known, image, bytes)}",
        "generator": f"(float[1,4,{side},{side}] x) => (float{result})"
        + "{"
        + _constant("paint", PAINT / 127.5 - 1)
        + "cut = Constant<value = int64[2] {1,3}>() half, rgb = Split<axis=1>(x, cut) "
        + "zero = Constant<value = float {0}>() known = Greater(half, zero) out = Where(known, rgb, paint)}",
        "inverted": floats
        + "{"
        + _constant("paint", PAINT / 255)
        + "known = Cast<to=9>(mask) out = Where(known, image, paint)}",
        "reversed": floats
        + "{"
        + unit
        + "order = Constant<value = int64[3] {2,1,0}>() out = Gather<axis=1>(unit, order)}",
        "idle": floats + "{out = Identity(image)}",
        "not a number": floats + "{out = Div(image, image)}",
        "one plane": f"(float{image}, float{mask}) => (float[1,1,{side},{side}] out)"
        + "{out = Identity(mask)}",
        "classifier": f"(float{image}) => (float{result})" + "{out = Identity(image)}",
    }


def model_file(path, kind="LaMa", side=512):
    """Those that work paint the hole with PAINT, each by its own convention."""
    parser = pytest.importorskip("onnx.parser", reason="a model needs the models extra")
    model = parser.parse_model('<ir_version: 8, opset_import: ["" : 17]> graph ' + _graphs(side)[kind])
    path.write_bytes(model.SerializeToString())
    return path
