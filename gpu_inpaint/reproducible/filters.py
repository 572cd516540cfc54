"""Image operations that OpenCV has, in forms whose results are exact."""

import functools

import cv2
import numpy as np


def luma(rgb: np.ndarray) -> np.ndarray:
    """Return the brightness of floats, by ITU-R BT.601. For bytes, `cv2.cvtColor` is already exact."""
    red, green, blue = np.moveaxis(rgb, -1, 0)
    return np.asarray(0.299 * red + 0.587 * green + 0.114 * blue)


def box_sums(whole_numbers: np.ndarray, side: int) -> np.ndarray:
    """Return the sum of the square around each pixel: float32 for bytes, and otherwise float64."""
    if whole_numbers.dtype == np.uint8:  # OpenCV adds these as integers
        return np.asarray(cv2.boxFilter(whole_numbers, cv2.CV_32F, (side, side), normalize=False))
    samples = whole_numbers.astype(np.float64, copy=False)
    return np.asarray(cv2.boxFilter(samples, -1, (side, side), normalize=False))


def block_minima(plane: np.ndarray, side: int) -> np.ndarray:
    """Return the least value of each square block. The plane's sides must be multiples of `side`."""
    by_column = plane.reshape(len(plane) // side, side, plane.shape[1]).min(axis=1)
    return functools.reduce(np.minimum, (by_column[:, offset::side] for offset in range(side)))


def distance_to_zero(plane: np.ndarray, mask_size: int) -> np.ndarray:
    """Return the chamfer distance from each byte to the nearest zero, with a mask of 3 or 5 pixels."""
    # OpenCV's own code adds fixed-point numbers. Intel's, which it prefers on x86, adds floats.
    used_intel_code = cv2.ipp.useIPP()
    cv2.ipp.setUseIPP(False)  # for this thread only
    try:
        return np.asarray(cv2.distanceTransform(plane, cv2.DIST_L2, mask_size))
    finally:
        cv2.ipp.setUseIPP(used_intel_code)


def spectrum(whole_numbers: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Return the Fourier transform of a plane that is padded with zeros to that shape, for `correlation`."""
    padded = np.zeros(shape)
    padded[: len(whole_numbers), : whole_numbers.shape[1]] = whole_numbers
    return np.asarray(cv2.dft(padded, padded, nonzeroRows=len(whole_numbers)))


def correlation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the cyclic cross-correlation of two planes, from their spectra.

    It holds whole numbers. Up to 2^40, the transform's error is far below a half, and rounding removes it.
    """
    product = cv2.mulSpectrums(first, second, 0, conjB=True)
    sums = cv2.idft(product, product, flags=cv2.DFT_REAL_OUTPUT | cv2.DFT_SCALE)
    return np.asarray(np.rint(sums, out=sums))
