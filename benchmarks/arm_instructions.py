"""Counts the arithmetic instructions that the patch distance of 16 pixels takes on an Apple M1.

It compiles for that processor on any machine, and runs nothing.
"""

import collections
import os
import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "platforms"))
from compile_for_arm import aim_at_arm

LOADS_AND_STORES = "ld", "st"


def vector_instructions():
    """With those that only zero or copy a register."""
    os.environ |= {"NUMBA_CPU_NAME": "apple-m1", "NUMBA_CPU_FEATURES": ""}
    aim_at_arm()
    import numba

    from gpu_inpaint.backends.cpu import simd

    @numba.njit("void(uint8[::1])", no_cpython_wrapper=True, no_cfunc_wrapper=True)
    def distance(words):
        here, there = simd.load_words(words, 0, 16), simd.load_words(words, 16, 16)
        simd.store_words(words, 32, simd.squared_distance(here, there))

    names = re.findall(r"^\t([a-z]\w*)\s+v\d", distance.inspect_asm(distance.signatures[0]), re.MULTILINE)
    return collections.Counter(name for name in names if not name.startswith(LOADS_AND_STORES))


if __name__ == "__main__":
    counts = vector_instructions()
    print(counts.total(), "instructions:", ", ".join(f"{count} {name}" for name, count in counts.items()))
