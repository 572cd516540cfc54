"""Runs every kernel of every backend against NumPy."""

from typing import NamedTuple

from ..backends import cuda, get_backend
from ..backends.cuda.diagnosis import Problem, disagreement, explain, find_problem
from ..backends.selfcheck import kernel_results
from ..support.errors import describe
from ..support.precompile import ensure_compiled

_MEND_CPU = "delete the gpu-inpaint folder in your cache folder, and install Numba again"


class Finding(NamedTuple):
    backend: str
    kernels: dict[str, bool]
    problem: Problem | None = None

    @property
    def is_fault(self) -> bool:
        return not all(self.kernels.values()) or (self.backend == "cpu" and self.problem is not None)


def check_backends() -> list[Finding]:
    return [Finding("numpy", {}), _check_cpu(), _check_cuda()]


def _check_cpu() -> Finding:
    try:
        ensure_compiled(everything=True)
        kernels = kernel_results(get_backend("cpu"))
    except Exception as error:  # Numba's errors share no narrower base
        return Finding("cpu", {}, Problem(describe(error).splitlines()[0], _MEND_CPU))
    return Finding(
        "cpu", kernels, None if all(kernels.values()) else Problem("gives wrong results", _MEND_CPU)
    )


def _check_cuda() -> Finding:
    if problem := find_problem():
        return Finding("cuda", {}, problem)
    try:
        kernels = kernel_results(cuda)
    except Exception as error:  # nor do CuPy's
        return Finding("cuda", {}, explain(error))
    return Finding("cuda", kernels, None if all(kernels.values()) else disagreement("wrong results"))
