"""An outcome as the cache holds it: one line of JSON, and then the bytes of each array."""

import json
import math
from typing import Any

import numpy as np
from pydantic import BaseModel


def encode(outcome: BaseModel) -> bytes:
    arrays = {name: value for name, value in outcome if isinstance(value, np.ndarray)}
    layouts = {name: (array.dtype.str, array.shape) for name, array in arrays.items()}
    line = json.dumps([outcome.model_dump(exclude=set(arrays)), layouts]).encode()
    return b"".join([line, b"\n", *(array.tobytes() for array in arrays.values())])


def fields_of(stored: bytes) -> dict[str, Any]:
    """Return the fields of the outcome that `encode` turned into these bytes."""
    start = stored.index(b"\n") + 1
    fields, layouts = json.loads(stored[:start])
    for name, (dtype, shape) in layouts.items():
        # A copy, since kernels are compiled for arrays that are aligned and can be written to.
        fields[name] = np.frombuffer(stored, dtype, math.prod(shape), start).reshape(shape).copy()
        start += fields[name].nbytes
    return fields
