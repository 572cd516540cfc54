"""Runs a graph with ONNX Runtime, on a GPU if it has a provider for one, and otherwise on the CPU."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..utils.errors import warn_the_caller
from ..utils.memory import release_freed_memory
from ..utils.threads import thread_count
from .graph import Tensor, exported

# ONNX Runtime would otherwise report its use to Microsoft. It reads this once, as it is imported.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

import onnxruntime

_CPU = "CPUExecutionProvider"
_GPUS = "CUDAExecutionProvider", "MIGraphXExecutionProvider", "ROCMExecutionProvider", "DmlExecutionProvider"
_DTYPES = {"tensor(uint8)": np.uint8, "tensor(float16)": np.float16, "tensor(bool)": np.bool_}
_ONLY_FATAL = 4  # a level of logging; errors reach us as exceptions

Builder = Callable[[], tuple[list[Tensor], list[Tensor]]]


class Network:
    """A function from arrays to arrays. Its graph is an ONNX file, or a call that builds one."""

    def __init__(self, graph: Builder | Path) -> None:
        self.graph = graph
        available = onnxruntime.get_available_providers()
        self.gpu = next((provider for provider in _GPUS if provider in available), None)
        self.session: Any = None

    def __call__(self, *arrays: np.ndarray) -> list[np.ndarray]:
        def run() -> list[np.ndarray]:
            inputs = zip(self.session.get_inputs(), arrays, strict=True)
            given = {each.name: _as_type(array, each.type) for each, array in inputs}
            results = self.session.run(None, given, _shrinking_the_arena())
            return [result.copy() for result in results]  # they would hold on to the arena

        return self._with_session(run)

    def inputs(self) -> list[Any]:
        """Return ONNX Runtime's description of each input, which has a `type` and a `shape`."""
        return self._with_session(lambda: self.session.get_inputs())

    def _with_session(self, call: Callable[[], list[Any]]) -> list[Any]:
        try:
            if self.session is None:
                self.session = self._new_session()
                release_freed_memory()  # the session has made its own copies of the weights
            return call()
        except Exception as error:  # ONNX Runtime's errors share no narrower base
            if self.gpu is None:
                if "bad_alloc" in str(error) or "Failed to allocate" in str(error):
                    raise MemoryError("the models ran out of memory") from error
                raise
            cause = str(error).partition("\n")[0]
            warn_the_caller(f"a model runs on the CPU, since {self.gpu} failed: {cause}", RuntimeWarning)
            self.gpu = self.session = None
            return self._with_session(call)

    def _new_session(self) -> Any:
        onnxruntime.disable_telemetry_events()  # for the builds that ignore the variable
        options = onnxruntime.SessionOptions()
        options.log_severity_level = _ONLY_FATAL
        options.intra_op_num_threads = thread_count()
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.enable_mem_pattern = False
        providers = [self.gpu, _CPU] if self.gpu else [_CPU]
        if isinstance(self.graph, Path):
            return onnxruntime.InferenceSession(self.graph, options, providers, enable_fallback=0)
        model, weights = exported(*self.graph())
        values = [onnxruntime.OrtValue.ortvalue_from_numpy(array) for array in weights.values()]
        options.add_external_initializers(list(weights), values)
        return onnxruntime.InferenceSession(model.SerializeToString(), options, providers, enable_fallback=0)


def _as_type(array: np.ndarray, onnx_type: str) -> np.ndarray:
    dtype = _DTYPES.get(onnx_type, np.float32)
    return np.ascontiguousarray(np.rint(array) if dtype is np.uint8 else array, dtype)


def _shrinking_the_arena() -> Any:
    """Return the options of a run that frees its memory, so that the networks' peaks do not add up."""
    options = onnxruntime.RunOptions()
    options.add_run_config_entry("memory.enable_memory_arena_shrinkage", "cpu:0")
    return options
