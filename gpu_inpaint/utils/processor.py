"""The processor that Numba compiles for. NUMBA_CPU_NAME and NUMBA_CPU_FEATURES can name another."""

from typing import NamedTuple

import numba
from llvmlite import binding as llvm
from numba.core.codegen import get_host_cpu_features


class CompileTarget(NamedTuple):
    """A processor, in LLVM's words."""

    triple: str
    name: str
    features: str

    @property
    def is_arm(self) -> bool:
        return self.triple.startswith(("aarch64", "arm64"))

    @property
    def has_arm_dot_product(self) -> bool:
        """True if it has UDOT. LLVM may list no features on a Mac, so the name counts too."""
        is_known_for_it = self.name.startswith(("apple-m", "neoverse")) and "-dotprod" not in self.features
        return self.is_arm and ("+dotprod" in self.features or is_known_for_it)


def target() -> CompileTarget:
    features = get_host_cpu_features() if numba.config.CPU_FEATURES is None else numba.config.CPU_FEATURES
    name = numba.config.CPU_NAME or llvm.get_host_cpu_name()
    return CompileTarget(llvm.get_process_triple(), name, features)
