"""Explains why the GPU cannot be used, and what to do about it."""

from typing import NamedTuple

from .device import compiled_kernels

_INSTALL = 'run pip install ".[cuda12]" in the project\'s folder (or ".[cuda13]" for CUDA 13)'
_REPORT = "use the cpu backend, and report this with the output of gpu-inpaint doctor"


class Fault(NamedTuple):
    cause: str
    fix: str
    expected: bool = False  # true if nobody asked for a GPU here, so there is nothing to warn of
    may_pass: bool = False  # true if it may go away without a new process
    is_failure: bool = False  # true if a GPU that should work crashes or gives wrong results
    details: str = ""  # the whole message, of which the cause has one line

    def __str__(self) -> str:
        return f"{self.cause}; {self.fix}"


_OLD_COMPILER = Fault(
    "NVRTC, the CUDA compiler, is too old for this GPU", "run pip install --upgrade nvidia-cuda-nvrtc-cu12"
)
_FULL = Fault("the GPU has no free memory", "close the programs that hold it", may_pass=True)
_BY_STATUS = {
    2: _FULL,
    3: Fault("CUDA was started before this process was forked", "start workers with 'spawn'"),
    34: Fault(
        "only a stub of the NVIDIA driver is installed", "take CUDA's stubs folder off the library path"
    ),
    35: Fault("the NVIDIA driver is too old for this CuPy", "update the driver"),
    46: Fault("the GPU is busy or in exclusive mode", "close the program that holds it", may_pass=True),
    100: Fault("no CUDA device is visible", "check nvidia-smi and CUDA_VISIBLE_DEVICES"),
    209: _OLD_COMPILER,
    702: Fault(
        "the display's watchdog has stopped the GPU",
        "start the program again, on a GPU with no display if you can",
    ),
    803: Fault("the driver and its kernel module do not match", "reboot, or install the driver again"),
}


def find_gpu_fault() -> Fault | None:
    """Return why CuPy finds no GPU at all, or None. This creates no CUDA context."""
    try:
        import cupy
    except OSError as error:
        return Fault(f"CuPy cannot start ({error})", "set CUPY_CACHE_DIR to a folder you can write")
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            return Fault("CuPy is not installed", _INSTALL, expected=True)
        fix = f"uninstall every cupy package, then {_INSTALL}"
        return Fault(f"CuPy is broken ({_first_line(error)})", fix)

    runtime = cupy.cuda.runtime
    try:
        if runtime.driverGetVersion() == 0:  # CUDA's own message blames the driver's version
            return Fault("there is no NVIDIA driver", "install one, if this machine has an NVIDIA GPU")
        runtime.getDeviceCount()
    except Exception as error:  # CuPy's errors share no narrower base
        return explain(error)
    return None


def find_fault() -> Fault | None:
    """Try each step from import to compilation for the current device, and name the first that fails."""
    if fault := find_gpu_fault():
        return fault
    import cupy

    try:
        device = cupy.cuda.Device()
        if fault := _mismatch(int(device.compute_capability), cupy.cuda.nvrtc.getVersion()):
            return fault
        compiled_kernels(device.id)
    except Exception as error:
        return explain(error)
    return None


def _mismatch(capability: int, compiler: tuple[int, int]) -> Fault | None:
    gpu = f"this GPU (sm_{capability})"
    if capability < 61:
        return Fault(f"{gpu} lacks dp4a", "use a GPU of sm_61 or later")
    if capability < 75 and compiler >= (13, 0):
        return Fault(f"CUDA 13 does not support {gpu}", 'uninstall cupy-cuda13x, then install ".[cuda12]"')
    if capability >= 100 and compiler < (12, 8):
        return _OLD_COMPILER
    return None


def is_gpu_error(error: Exception) -> bool:
    """Return whether an error comes from the GPU, and not from something else, such as a callback."""
    has_status = isinstance(error, RuntimeError) and hasattr(error, "status")
    return has_status or isinstance(error, MemoryError) or type(error).__module__.startswith("cupy")


def explain(error: Exception) -> Fault:
    status = getattr(error, "status", None)
    if status in _BY_STATUS:
        return _BY_STATUS[status]
    if isinstance(error, MemoryError):
        return _FULL
    if type(error).__name__ == "DynamicLibNotFoundError":
        return Fault("NVRTC, the CUDA compiler, is missing", _INSTALL)
    if isinstance(error, RuntimeError) and "header" in str(error).lower():
        return Fault("the CUDA headers are missing", _INSTALL)
    details = "\n".join([str(error).strip(), *getattr(error, "__notes__", ())])
    return disagreement(f"{type(error).__name__}: {_first_line(error)}")._replace(details=details)


def disagreement(what: str) -> Fault:
    return Fault(f"the CUDA kernels fail on this GPU ({what})", _REPORT, is_failure=True)


def _first_line(error: Exception) -> str:
    return next((line.strip() for line in str(error).splitlines() if line.strip(" =")), "no message")
