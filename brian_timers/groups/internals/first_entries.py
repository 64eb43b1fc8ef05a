"""A Brian2 variable that is the front of a longer one."""

from typing import Any

from brian2.core.variables import ArrayVariable


class FirstEntries(ArrayVariable):
    """The first `size` entries of the variable `whole`, in the same memory.

    ``linked_var`` goes by the length of the underlying array. Through this view it links a
    timer's ``on`` like a variable of a whole group: one timer gates any number of cells, and the
    cells can still be sliced. Devices find arrays by variable, so the view equals `whole`.
    """

    def __init__(self, whole: ArrayVariable, size: int) -> None:
        self._whole = whole
        super().__init__(
            f"{whole.name}_of_output",
            owner=whole.owner,
            size=size,
            device=whole.device,
            dtype=whole.dtype,
            read_only=True,
        )

    def get_value(self) -> Any:
        return self._whole.get_value()[: self.size]

    def __hash__(self) -> int:
        return hash(self._whole)

    def __eq__(self, other: object) -> bool:
        return self._whole is getattr(other, "_whole", other)
