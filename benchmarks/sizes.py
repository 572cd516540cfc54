"""How much a HEIC, AVIF or lossy WebP grows in a fill, how much it changes, and how long it takes to write.

Usage: python benchmarks/sizes.py PHOTOGRAPH...

Each is first stored by the library's own encoder at three qualities. The time is set beside that encoder's.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pillow_heif
from PIL import Image

from gpu_inpaint import inpaint_file, metrics

QUALITIES = {"heic": (30, 45, 60), "avif": (35, 55, 75), "webp": (40, 75, 90)}


def measured(photograph, suffix, quality, folder):
    """The ratio of sizes, the PSNR outside the hole, and the ratio of times."""
    old, new = folder / f"old.{suffix}", folder / f"new.{suffix}"
    mask = np.zeros(photograph.size[::-1], bool)
    mask[len(mask) // 2 :][:40, 20:60] = True
    start = time.perf_counter()
    photograph.save(old, quality=quality)
    stored = time.perf_counter()
    inpaint_file(old, mask, new, overwrite=True)
    times = (time.perf_counter() - stored) / (stored - start)
    before, after = (np.array(Image.open(path)) for path in (old, new))
    return new.stat().st_size / old.stat().st_size, metrics.psnr(before, after, ~mask), times


def main(paths):
    pillow_heif.register_heif_opener()
    photographs = [Image.fromarray(np.array(Image.open(path))) for path in paths]
    print("format  size: least, median, most   PSNR: least, median   time: median")
    with tempfile.TemporaryDirectory() as folder:
        for suffix, qualities in QUALITIES.items():
            rows = [
                measured(each, suffix, quality, Path(folder)) for each in photographs for quality in qualities
            ]
            sizes, psnrs, times = np.array(rows).T
            print(
                f"{suffix:8}{sizes.min():11.2f}{np.median(sizes):8.2f}{sizes.max():6.2f}"
                f"{psnrs.min():14.1f}{np.median(psnrs):8.1f}{np.median(times):15.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
