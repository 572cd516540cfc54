"""Whether an argument suits a kernel's parameter, whose kind `build.signature` gives."""

import functools
import re

import numpy as np

from gpu_inpaint.backends.cuda import device
from gpu_inpaint.backends.cuda.arguments import converted

_DTYPES = {"u8": "uint8", "short": "int16", "int": "int32", "u32": "uint32", "i64": "int64"}
_DTYPES |= {"float": "float32", "double": "float64", "Four": "float32,float32,float32,float32"}


def size_of(kind):
    if ":" in kind:
        return int(kind.split(":")[1])
    return 8 if kind.endswith("*") else np.dtype(kind).itemsize


def suits(argument, kind):
    if ":" in kind:
        members = _members_of(kind.split(":")[0])
        has_its_form = argument._fields == tuple(members) and converted(argument).nbytes == size_of(kind)
        return has_its_form and all(map(suits, argument, members.values()))
    if kind.endswith("*"):
        return argument is None or _holds(argument, np.dtype(kind[:-1]))
    return isinstance(converted(argument), np.int32)


def _holds(array, item):
    """An item may also be the four of the array's last axis."""
    import cupy

    if not (isinstance(array, cupy.ndarray) and array.flags.c_contiguous):
        return False
    of_fours = {"uint8": np.dtype("uint32"), "float32": np.dtype(_DTYPES["Four"])}
    as_fours = array.shape[-1] == 4 and array.dtype.name in of_fours and of_fours[array.dtype.name] == item
    is_in_place = array.device.id == cupy.cuda.runtime.getDevice() and array.data.ptr % item.itemsize == 0
    return (as_fours or array.dtype == item) and is_in_place


@functools.cache
def _members_of(struct):
    """Their kinds by name. They come before the first empty line."""
    body = re.search(rf"struct {struct} \{{\n(.*?)\n(\n|\}};)", device.source_text(), re.DOTALL)[1]
    return {
        name: f"{_DTYPES[item]}*" if item else "int32"
        for item, names in re.findall(r"(?:Plane<(?:const )?(\w+)>|int) (.*);", body)
        for name in names.split(", ")
    }
