"""Runs every kernel of every backend against NumPy, and one whole fill against its record."""

from collections.abc import Iterator
from typing import NamedTuple

from ..backends import cuda, get_backend
from ..backends.cuda.diagnosis import Fault, disagreement, explain, find_fault
from ..backends.selfcheck import kernel_results
from ..utils.errors import describe
from ..utils.precompile import ALL_JOBS, ensure_compiled
from . import recorded_fill

_MEND = "install NumPy, Numba and OpenCV again; if that does not help, please report this output"
_WRONG_ON_HOST = Fault("gives wrong results", _MEND)


class Finding(NamedTuple):
    backend: str
    kernels: dict[str, bool]
    fault: Fault | None = None
    fills_as_recorded: bool | None = None  # None if it was not tried

    @property
    def is_broken(self) -> bool:
        gives_wrong_results = not all(self.kernels.values()) or self.fills_as_recorded is False
        return gives_wrong_results or bool(self.fault and (self.backend != "cuda" or self.fault.is_failure))

    def lines(self) -> Iterator[str]:
        """Yield what `doctor` says of this backend."""
        fault = self.fault
        yield f"{self.backend}: {fault.cause if fault else 'works'}"
        for kernel, agrees in self.kernels.items():
            yield f"  {kernel}: {'equals' if agrees else 'DIFFERS FROM'} numpy"
        if self.fills_as_recorded is not None:
            yield f"  a whole fill: {'equals' if self.fills_as_recorded else 'DIFFERS FROM'} the record"
        if fault:
            yield from (f"    {line}" for line in fault.details.splitlines())
            yield f"  fix: {fault.fix}"


def check_backends() -> list[Finding]:
    ensure_compiled(ALL_JOBS)
    on_host = [_check_on_host("numpy"), _check_on_host("cpu")]
    return [*on_host, _check_cuda(host_works=not on_host[0].is_broken)]


def _check_on_host(backend: str) -> Finding:
    try:
        kernels = {} if backend == "numpy" else kernel_results(get_backend(backend))
        return _judged(backend, kernels, _WRONG_ON_HOST)
    except Exception as error:  # Numba's errors share no narrower base
        return Finding(backend, {}, Fault(describe(error).partition("\n")[0], _MEND, details=str(error)))


def _check_cuda(host_works: bool) -> Finding:
    if fault := find_fault():
        return Finding("cuda", {}, fault)
    try:
        blame = disagreement("wrong results") if host_works else _WRONG_ON_HOST
        return _judged("cuda", kernel_results(cuda), blame)
    except Exception as error:  # nor do CuPy's
        return Finding("cuda", {}, explain(error))


def _judged(backend: str, kernels: dict[str, bool], if_wrong: Fault) -> Finding:
    """Return a backend's finding. Its whole fill is tried only if every kernel is right."""
    if not all(kernels.values()):
        return Finding(backend, kernels, if_wrong)
    is_as_recorded = recorded_fill.checksum_on(backend) == recorded_fill.CHECKSUM
    return Finding(backend, kernels, None if is_as_recorded else if_wrong, is_as_recorded)
