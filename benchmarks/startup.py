"""Whole processes: --help, a first fill that compiles, and a warm one."""

import functools
import os
import subprocess
import tempfile
from pathlib import Path

from common import print_table, seconds
from masks import make_mask
from PIL import Image
from processes import GPU_INPAINT
from skimage import data

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        Image.fromarray(data.coffee()).resize((768, 512)).save(Path(name, "in.png"))
        Image.fromarray(make_mask("object", (512, 768), 0)).save(Path(name, "mask.png"))
        environment = os.environ | {"NUMBA_CACHE_DIR": name}
        run = functools.partial(subprocess.run, cwd=name, env=environment, capture_output=True, check=True)
        fill = "fill in.png --mask mask.png -o out.png --overwrite"
        cases = [("--help", "--help", 7), ("first fill", fill, 1), ("warm fill, 768 x 512", fill, 7)]
        times = (
            (case, seconds(functools.partial(run, [*GPU_INPAINT, *words.split()]), n))
            for case, words, n in cases
        )
        print_table(["process", "seconds"], ((case, f"{taken:.2f}") for case, taken in times))
