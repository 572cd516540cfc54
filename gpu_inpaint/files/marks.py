"""Which pixels of a picture or mask file are marked. Each rule works on a band of rows at a time."""

import functools
from collections.abc import Callable

import numpy as np

from ..bands import bands
from .options import Options
from .picture import CMYK, Picture

Rule = Callable[[np.ndarray], np.ndarray]
_MOST_GREY = 0.25  # a mask with more of its pixels far from black and white is a photograph
_LEAST_CONTRAST = 0.125
_DUST = 0.75  # of the usual level of an infrared channel


def rule_for(picture: Picture, options: Options) -> Rule:
    threshold = None if options.threshold is None else options.threshold / 255 * picture.peak
    if options.mask_transparent:
        return _transparent(picture, threshold)
    if options.mask_color is not None:
        colour, tolerance = np.array(options.mask_color, np.int16), options.tolerance
        return lambda band: _greatest(np.abs(picture.shown(band) - colour)) <= tolerance
    if options.mask_channel is not None:
        return _channel(picture, options.mask_channel, threshold, options.invert)
    return white(picture, threshold)


def white(picture: Picture, threshold: float | None = None) -> Rule:
    """Bright pixels of any colour, or strokes on a transparent layer."""

    def brightness(band: np.ndarray) -> np.ndarray:
        if picture.model == CMYK:
            return _greatest(picture.shown(band)) * (picture.peak / 255)
        return _greatest(band[..., : picture.colour_count])

    level = _layer(picture, brightness)
    if threshold is not None:
        return lambda band: level(band) > threshold
    low, high = _extremes(picture, level)
    exact = picture.lossless and (low == 0 or low == high == 1)  # such as a mask of 0 and 1
    if high - low < _LEAST_CONTRAST * picture.peak:  # all black or all white, but for noise
        low, high = 0, high if exact else picture.peak
    sample = (level(_sample(picture)) - low) / ((high - low) or 1)
    if np.mean(np.abs(sample - 0.5) < 0.35) > _MOST_GREY:
        raise ValueError(
            "looks like a photograph, not a mask; pass --mask-color for strokes painted on it, or --threshold"
        )
    return lambda band: level(band) > (low + high) / 2


def _layer(picture: Picture, brightness: Rule) -> Rule:
    """How strongly each pixel is marked, transparency included."""
    channel, half = picture.alpha, picture.peak / 2
    if channel is None or _extremes(picture, lambda band: band[..., channel])[0] >= half:
        return brightness
    if _extremes(picture, lambda band: band[..., channel])[1] == 0:  # an empty layer, or an unused channel
        unused = _extremes(picture, brightness)
        return brightness if unused[0] < unused[1] else lambda band: band[..., channel]
    sample = _sample(picture)
    opaque = sample[..., channel] > half
    seen = brightness(sample)[opaque]
    bright, dark = np.mean(seen > 0.8 * picture.peak) if seen.size else 0, seen < 0.1 * picture.peak
    if bright and dark.any() and bright + dark.mean() > 0.9:  # black and white, perhaps white rubbed out
        return lambda band: brightness(band) * (band[..., channel] / picture.peak)
    if opaque.mean() > 0.5 and bright < 0.99:
        raise ValueError("is mostly opaque, with transparent parts; pass --mask-transparent to fill those")
    return lambda band: band[..., channel]


def _transparent(picture: Picture, threshold: float | None) -> Rule:
    """Any pixel that is not fully opaque: a soft edge left out would stay as a ring."""
    channel = picture.alpha
    if channel is None:
        raise ValueError("has no transparency, so --mask-transparent finds nothing")
    if threshold is None:
        return lambda band: band[..., channel] < picture.peak
    return lambda band: band[..., channel] <= threshold


def _channel(picture: Picture, channel: int, threshold: float | None, invert: bool) -> Rule:
    """What stands out: bright marks on a dark channel, and dark dust on an infrared one."""
    count = picture.pixels.shape[2]
    if channel >= count:
        raise ValueError(f"has no channel {channel}; --mask-channel counts from 0 to {count - 1} here")
    usual = float(np.median(_sample(picture)[..., channel]))
    low, high = _extremes(picture, lambda band: band[..., channel])
    infrared = low > _DUST * usual > 0 or usual - low > max(high - usual, _LEAST_CONTRAST * picture.peak)
    has_marks = usual == low or high - low > _LEAST_CONTRAST * picture.peak
    limit = _DUST * usual if infrared else (low + high) / 2 if has_marks else high
    limit = limit if threshold is None else threshold
    if infrared and not invert:  # with --invert, dark is what is filled in any case
        return lambda band: band[..., channel] <= limit
    return lambda band: band[..., channel] > limit


def _greatest(pixels: np.ndarray) -> np.ndarray:
    """Over the channels; many times faster than `max` along a short axis."""
    return functools.reduce(np.maximum, np.moveaxis(pixels, -1, 0))


def _extremes(picture: Picture, level: Rule) -> tuple[float, float]:
    levels = (level(picture.pixels[rows]) for rows in bands(picture.pixels.shape))
    ends = np.array([(np.fmin.reduce(band, None), np.fmax.reduce(band, None)) for band in levels], float)
    return float(np.fmin.reduce(ends[:, 0])), float(np.fmax.reduce(ends[:, 1]))


def _sample(picture: Picture) -> np.ndarray:
    height, width = picture.pixels.shape[:2]
    return picture.pixels[:: height // 400 | 1, :: width // 400 | 1]
