"""The model's coins as a Brian2 function, on every target."""

from typing import Any

import numpy as np
from brian2 import Function

from ...model.coins import FIRST_FACTOR, SECOND_FACTOR, STRIDE, coin


def _numpy_coin(stream: Any, step: Any) -> Any:
    return coin(np.asarray(stream).view(np.uint64), int(step))


COIN = Function(
    _numpy_coin,
    arg_units=[1, 1],
    arg_types=["integer", "integer"],
    return_unit=1,
    return_type="float",
)
COIN.implementations.add_implementation("numpy", _numpy_coin)
COIN.implementations.add_implementation(
    "cython",
    f"""
    cdef double gate_coin(int64_t stream, int64_t step):
        cdef unsigned long long z = <unsigned long long>step * {STRIDE}ULL
        z += <unsigned long long>stream
        z = (z ^ (z >> 30)) * {FIRST_FACTOR}ULL
        z = (z ^ (z >> 27)) * {SECOND_FACTOR}ULL
        return (<double>((z ^ (z >> 31)) >> 12) + 0.5) * {2.0**-52!r}
    """,
)
_CPP = f"""
    double gate_coin(int64_t stream, int64_t step)
    {{
        uint64_t z = (uint64_t)stream + (uint64_t)step * {STRIDE}ULL;
        z = (z ^ (z >> 30)) * {FIRST_FACTOR}ULL;
        z = (z ^ (z >> 27)) * {SECOND_FACTOR}ULL;
        return ((double)((z ^ (z >> 31)) >> 12) + 0.5) * {2.0**-52!r};
    }}
"""
COIN.implementations.add_implementation("cpp", f"static inline {_CPP}")
COIN.implementations.add_implementation("cuda", f"__host__ __device__ static inline {_CPP}")
