"""The kernels that Numba compiles. Importing this needs the extra ``fast``."""

from .bit_kernel import BitKernel
from .event_kernel import EventKernel
from .table_kernel import TableKernel

__all__ = ["BitKernel", "EventKernel", "TableKernel"]
