"""Whole processes, beside a script that fills the same JPEG with `cv2.inpaint`."""

import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import print_table, seconds
from masks import make_mask
from PIL import Image
from processes import GPU_INPAINT
from skimage import data

SCRIPT = """import cv2
cv2.imwrite("out.jpg", cv2.inpaint(cv2.imread("in.jpg"), cv2.imread("mask.png", 0), 3, cv2.INPAINT_TELEA))"""
FILL = [*GPU_INPAINT, "fill", "in.jpg", "--mask", "mask.png", "-o", "out.jpg", "--overwrite"]
CASES = [
    ("the script", [sys.executable, "-c", SCRIPT], 11),
    ("--help", [*GPU_INPAINT, "--help"], 7),
    ("the first fill", FILL, 1),
    ("another method, straight after", [*FILL, "--method", "criminisi"], 1),
    ("a warm fill", FILL, 11),
]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        Image.fromarray(data.coffee()).resize((768, 512)).save(Path(name, "in.jpg"), quality=92)
        Image.fromarray(make_mask("object", (512, 768), 0)).save(Path(name, "mask.png"))
        environment = os.environ | {"NUMBA_CACHE_DIR": name}
        run = functools.partial(subprocess.run, cwd=name, env=environment, capture_output=True, check=True)
        times = {case: seconds(functools.partial(run, command), repeats) for case, command, repeats in CASES}
    rows = ((case, f"{taken:.2f}", f"{taken / times['the script']:.1f}") for case, taken in times.items())
    print_table(["process", "seconds", "times the script"], rows)
