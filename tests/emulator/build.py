"""Compiles kernel text with g++."""

import ctypes
import functools
import subprocess
import tempfile
from pathlib import Path

from gpu_inpaint.backends.cuda.device import kernel_names

HEADER = Path(__file__).with_name("cuda_on_cpu.h")
SANITIZE = ("-fsanitize=undefined,bounds-strict", "-fno-sanitize-recover=all")


@functools.cache
def library(code, flags=()):
    exports = "".join(f"EXPORT({name})\n" for name in kernel_names(code))
    return compiled(code + exports, (*flags, "-include", HEADER))


@functools.cache
def gates():
    built = compiled(HEADER.with_name("gates.cpp").read_text(), ())
    built.gate_before.argtypes = ctypes.c_void_p, ctypes.py_object, ctypes.c_ssize_t
    built.gate_before.restype = ctypes.c_void_p
    return built


def compiled(code, flags):
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder) / "kernels.so"
        command = ["g++", "-std=c++17", "-O2", "-shared", "-fPIC", "-fcf-protection=none", "-Wall", "-Werror"]
        command += ["-Wno-unknown-pragmas", "-Wno-parentheses", "-ffp-contract=off", "-fno-strict-aliasing"]
        command += [*flags, "-o", target, "-x", "c++", "-"]
        done = subprocess.run(command, input=code, text=True, capture_output=True)
        assert done.returncode == 0, done.stderr
        return ctypes.CDLL(str(target))


def signature(built, name):
    """The kernel's parameter types, such as ["uint32*", "int32"]."""
    describe = getattr(built, f"signature_{name}")
    describe.restype = ctypes.c_char_p
    return describe().decode().split()
