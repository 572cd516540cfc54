"""Compiles the kernels with NVRTC and the options CuPy would add, which needs no device."""

import functools
import re

from gpu_inpaint.backends.cuda import device

ARCHITECTURES = (61, 70, 75, 80, 86, 89, 90, 120)


def _compile(architecture, *extra):
    from cupy._core.core import assemble_cupy_compiler_options
    from cupy.cuda import nvrtc

    options = assemble_cupy_compiler_options((*device.OPTIONS, *extra))
    options += ("-ftz=true", f"-arch={architecture}", "--device-as-default-execution-space")
    program = nvrtc.createProgram(device.source_text(), "kernels.cu", (), ())
    try:
        nvrtc.compileProgram(program, options)
        return nvrtc.getProgramLog(program), nvrtc.getPTX(program)
    except nvrtc.NVRTCError as error:
        raise AssertionError(nvrtc.getProgramLog(program)) from error
    finally:
        nvrtc.destroyProgram(program)


def compile_log(architecture):
    log = _compile(f"sm_{architecture}", "--ptxas-options=-v")[0]
    # NVRTC 12.9 calls sm_61 deprecated, which says nothing about our code.
    return re.sub(r"nvrtc: warning: Architectures prior to .*", "", log)


@functools.cache
def ptx():
    return _compile("compute_80")[1].decode()


def resources(log):
    """For each kernel: registers, and bytes of shared memory, stack and spills."""
    patterns = {
        "registers": r"(\d+) registers",
        "shared": r"(\d+) bytes smem",
        "stack": r"(\d+) bytes stack frame",
        "spills": r"(\d+) bytes spill",
    }
    return {
        part.split("'")[0]: {
            name: sum(map(int, re.findall(pattern, part))) for name, pattern in patterns.items()
        }
        for part in log.split("Compiling entry function '")[1:]
    }
