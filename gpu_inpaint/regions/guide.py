"""The 8-bit guide: three colours and a spare byte, so that a pixel is one 32-bit word."""

import cv2
import numpy as np

_SAMPLE = 30_000
_OUTLIERS = 0.5  # percent at each end that may clip, such as stars and hot pixels
# Turns principal components so that the first is brightness, as gradients expect of colours.
_FROM_COMPONENTS = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])


def guide_of(pixels: np.ndarray, known: np.ndarray) -> np.ndarray:
    """8-bit colours are kept. Deeper ones are scaled by the robust range of the known pixels."""
    channels = pixels.shape[2]
    if pixels.dtype == np.uint8 and channels <= 3:
        return _packed(pixels, _as_three(list(range(channels))))

    places = np.flatnonzero(known)
    sample = pixels.reshape(-1, channels)[places[:: len(places) // _SAMPLE | 1]].astype(float)
    # A channel that never changes, like an opaque alpha, says nothing.
    varying = np.flatnonzero(sample.max(axis=0) > sample.min(axis=0)) if channels > 3 else np.arange(channels)
    if len(varying) <= 3:
        chosen = _as_three(varying.tolist() or [0])
        if pixels.dtype == np.uint8:
            return _packed(pixels, chosen)
        mixing = np.eye(channels)[:, chosen]
    else:
        mixing = _principal_mixing(sample)

    colours = np.einsum("nc,ck->nk", sample, mixing / 4)  # a quarter, so that no span overflows
    low, high = np.percentile(colours, [_OUTLIERS, 100 - _OUTLIERS], axis=0)
    if not (high > low).any():
        low, high = colours.min(axis=0), colours.max(axis=0)
    span = max((high - low).max(), 1e-300)
    guide = np.zeros((*known.shape, 4), np.uint8)
    rows = max(1, 200_000 // known.shape[1])
    for top in range(0, len(guide), rows):
        band = np.einsum("yxc,ck->yxk", pixels[top : top + rows].astype(float), mixing / 4)
        with np.errstate(over="ignore"):
            guide[top : top + rows, :, :3] = np.clip((band - low) / span * 235 + 10.5, 0, 255)
    guide.view(np.uint32)[~known] = 0
    return guide


def _as_three(channels: list[int]) -> list[int]:
    return (channels[:1] * 2 + channels)[-3:]


def _packed(pixels: np.ndarray, channels: list[int]) -> np.ndarray:
    guide = np.zeros((*pixels.shape[:2], 4), np.uint8)
    if pixels.shape[2] <= 4:
        cv2.mixChannels([pixels], [guide], [n for pair in zip(channels, range(3), strict=True) for n in pair])
    else:
        guide[..., :3] = pixels[..., channels]
    return guide


def _principal_mixing(sample: np.ndarray) -> np.ndarray:
    """The (C, 3) projection that keeps most of the distances between pixels."""
    centred = sample / np.abs(sample).max()
    centred -= centred.mean(axis=0)
    _, vectors = np.linalg.eigh(np.einsum("nc,nd->cd", centred, centred))
    return np.asarray(vectors[:, :-4:-1] @ _FROM_COMPONENTS / np.sqrt(sample.shape[1]))
