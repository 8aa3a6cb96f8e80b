"""The array type of the package, with a JSON form that needs no pickle."""

import base64
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import GetPydanticSchema
from pydantic_core import core_schema

Array = NDArray[np.float64]
Indices = NDArray[np.int64]


def encode(array: NDArray[Any]) -> dict[str, str]:
    """The typed-array form that Plotly reads too."""
    return {
        "dtype": array.dtype.str[1:],
        "shape": ", ".join(map(str, array.shape)),
        "bdata": base64.b64encode(array.tobytes()).decode(),
    }


def _decode(value: Any) -> NDArray[Any]:
    if isinstance(value, np.ndarray):
        return value
    shape = [int(size) for size in value["shape"].split(",")]
    return np.frombuffer(base64.b64decode(value["bdata"]), value["dtype"]).reshape(shape).copy()


StoredArray = Annotated[
    NDArray[Any],
    GetPydanticSchema(
        lambda _type, _handler: core_schema.no_info_plain_validator_function(
            _decode, serialization=core_schema.plain_serializer_function_ser_schema(encode, when_used="json")
        )
    ),
]
