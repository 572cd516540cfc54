"""Makes the features that patches are matched on: three 8-bit colours, whatever the image holds."""

import numpy as np

from ..backends.datatypes import (
    GAIN,
    HIGHEST,
    KNOWN,
    LOWEST,
    MIXING_SHIFT,
    SAMPLE_TYPES,
    SOURCE,
    ZERO,
    CropImage,
    PyramidLevel,
)
from ..backends.interface import Backend, hash32
from ..reproducible.algebra import dot, matmul, principal_axes
from .value_range import robust_range

_SAMPLE = 16_000
_FEATURES_LOW, _FEATURES_SPAN = 10, 235  # where the robust range lies among the 256 grey levels
TONES_PER_LEVEL = 256
# Turns principal components so that the first is brightness, as gradients expect of colours.
_FROM_COMPONENTS = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])
# Evenly spread over 0..1, but at uneven steps, so that no pattern is sampled in step with itself.
_PLACES = (np.arange(_SAMPLE) + hash32(np.arange(_SAMPLE)) / 2**32) / _SAMPLE


def upload_crop(
    pixels: np.ndarray, state: np.ndarray, backend: Backend, carried: int = 0
) -> tuple[CropImage, PyramidLevel]:
    """Upload a crop, and compute its feature colours from all but the last `carried` channels."""
    channels = pixels.shape[2]
    known, sources = _samples(pixels, state)
    tones = np.zeros((4, -(-channels // 4) * 4))
    tones[GAIN] = TONES_PER_LEVEL
    tones[LOWEST, :channels], tones[HIGHEST, :channels] = sources.min(axis=1), sources.max(axis=1)
    compared = known[: channels - carried]
    # A channel that never changes, like an opaque alpha, says nothing.
    varying = np.flatnonzero(np.ptp(compared / 4, axis=1)) if len(compared) > 3 else np.arange(len(compared))
    blend = np.zeros((channels, 3))
    blend[: len(compared)] = (
        _chosen(varying.tolist() or [0], len(compared)) if len(varying) <= 3 else _principal(compared)
    )
    if pixels.dtype == np.uint8 and len(varying) <= 3:
        mixing = np.vstack([blend / TONES_PER_LEVEL, np.zeros(3)])
    else:
        tones[ZERO, :channels], tones[GAIN, :channels], mixing = _scaled(known, blend)
    fixed_mixing = np.rint(np.clip(mixing, -1e4, 1e4) * (1 << MIXING_SHIFT)).astype(np.int64, order="C")

    planes = map(backend.upload, (pixels.view(np.uint8), tones, fixed_mixing))
    image = CropImage(next(planes), next(planes), next(planes), SAMPLE_TYPES.index(pixels.dtype), channels)
    level = empty_level(state.shape, backend)._replace(state=backend.upload(state))
    backend.compute_features(image, level)
    return image, level


def empty_level(shape: tuple[int, ...], backend: Backend) -> PyramidLevel:
    return PyramidLevel(*(backend.zeros(size, np.uint8) for size in ((*shape, 4), shape, shape, shape)))


def _samples(pixels: np.ndarray, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return (channels, n) values of some known pixels, and the same of some sources."""
    spread = (_PLACES * state.size).astype(np.int64)
    spread_states = state.take(spread)

    def places_of(bit: int) -> np.ndarray:
        places = spread[spread_states & bit > 0]
        if len(places) < _SAMPLE // 16 or state.size < 2 * _SAMPLE:
            places = np.flatnonzero(state & bit)
            places = places[:: len(places) // _SAMPLE | 1]
        return np.asarray(places)

    def values_at(places: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(pixels.reshape(state.size, -1).take(places, axis=0).T)

    known, sources = places_of(KNOWN), places_of(SOURCE)
    of_known = values_at(known)
    return of_known, of_known if np.array_equal(known, sources) else values_at(sources)


def _chosen(varying: list[int], channels: int) -> np.ndarray:
    """Return the (C, 3) matrix that takes up to three channels as they are."""
    return np.eye(channels)[:, (varying[:1] * 2 + varying)[-3:]]


def _principal(sample: np.ndarray) -> np.ndarray:
    """Return the (C, 3) projection that keeps most of the distances between pixels."""
    return np.asarray(matmul(principal_axes(sample, 3), _FROM_COMPONENTS) / np.sqrt(len(sample)))


def _scaled(sample: np.ndarray, blend: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the zeros, gains and mixing that fit the sample's robust range to the features."""
    quarters = sample.astype(float) / 4  # so that no span overflows
    colour_lows, colour_highs = robust_range(matmul(blend.T, quarters), axis=1)
    span = max((colour_highs - colour_lows).max(), 1e-300)
    lows, highs = robust_range(quarters, axis=1)
    spans = np.where(highs - lows > span * 1e-30, np.maximum(highs - lows, 1e-300), span)
    mixing = blend * (spans / span)[:, None] / TONES_PER_LEVEL
    bias = (dot(blend.T, lows) - colour_lows) / span * _FEATURES_SPAN + _FEATURES_LOW + 0.5
    return 4 * lows, TONES_PER_LEVEL * _FEATURES_SPAN / 4 / spans, np.vstack([mixing, bias])
