"""A generated tiled BigTIFF through `gpu-inpaint fill`, beside a mere copy through the same codec."""

import argparse
import tempfile
from pathlib import Path

import cv2
import numpy as np
import tifffile
from common import print_table, seconds
from masks import stroke
from processes import GPU_INPAINT, watched
from scaling import specks
from skimage import data

TILE = 512
LAYOUT = {"tile": (TILE, TILE), "compression": "zstd", "maxworkers": 2, "buffersize": 16 << 20}


def generate(folder, side):
    """With as much damage for its area as a gigapixel with 20,000 specks and 50 scratches."""
    share, rng = (side / 31_744) ** 2, np.random.default_rng(0)
    mask = specks((side, side), round(20_000 * share)).view(np.uint8)
    for _ in range(round(50 * share)):
        stroke(mask, rng, steps=6, reach=side / 15, turn=0.35, width=int(rng.integers(2, 6)))
    cv2.circle(mask, (side // 2, side // 2), min(750, side // 8), 1, -1)
    tifffile.imwrite(folder / "mask.tif", mask * np.uint8(255), **LAYOUT)
    photograph = np.pad(data.astronaut(), ((0, 3 * TILE), (0, 3 * TILE), (0, 0)), "reflect")
    corners = [(y, x) for y in range(0, side, TILE) for x in range(0, side, TILE)]
    period = 2 * (TILE - 1)
    tiles = (
        photograph[y % period :, x % period :][:TILE, :TILE] * (1 - mask[y : y + TILE, x : x + TILE, None])
        for y, x in corners
    )
    tifffile.imwrite(folder / "in.tif", tiles, shape=(side, side, 3), dtype=np.uint8, bigtiff=True, **LAYOUT)
    return mask.view(bool)


def tiles_of(path):
    with tifffile.TiffFile(path) as tiff:
        for tile, (_, _, y, x, _), _ in tiff.pages[0].segments(maxworkers=2, buffersize=16 << 20):
            yield tile[0], np.s_[y : y + TILE, x : x + TILE]


def copy(folder, side):
    tiles = (tile for tile, _ in tiles_of(folder / "in.tif"))
    tifffile.imwrite(
        folder / "copy.tif", tiles, shape=(side, side, 3), dtype=np.uint8, bigtiff=True, **LAYOUT
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--tiles", type=int, default=62, help="along each side; 62 make a gigapixel, and need 15 GB of disk"
    )
    side = parser.parse_args().tiles * TILE
    with tempfile.TemporaryDirectory(dir=".") as name:
        folder = Path(name)
        hole = generate(folder, side)
        copying = seconds(lambda: copy(folder, side))
        used = watched(
            *GPU_INPAINT,
            "fill",
            folder / "in.tif",
            "--mask",
            folder / "mask.tif",
            "-o",
            folder / "out.tif",
            "--backend",
            "cpu",
        )
        pairs = zip(tiles_of(folder / "in.tif"), tiles_of(folder / "out.tif"), strict=True)
        same = all(
            np.array_equal(before, after * ~hole[part][..., None]) for (before, part), (after, _) in pairs
        )
    header = "megapixels", "fill, s", "copy, s", "anonymous memory, MB", "identical outside the mask"
    print_table(
        header,
        [(side * side // 10**6, f"{used.seconds:.1f}", f"{copying:.1f}", f"{used.anonymous_mb:.0f}", same)],
    )
