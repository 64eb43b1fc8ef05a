"""Lets all circuit groups share their compiled Cython modules.

Brian2 caches a module by its text, and the text holds the names of the objects that own each
array, so each new group would compile everything again. Here the arrays get neutral names.
"""

import re
from types import SimpleNamespace
from typing import Any

from brian2 import get_device
from brian2.codegen.runtime.cython_rt import CythonCodeObject
from brian2.core.variables import ArrayVariable

from .shortcuts import shortcuts_allowed


class SharedCythonCodeObject(CythonCodeObject):
    """A Cython code object whose text does not depend on the names of Brian2 objects."""

    namespace: dict[str, Any]
    nonconstant_values: list[tuple[str, Any]]

    def __init__(self, owner: Any, code: Any, variables: Any, *args: Any, **kwargs: Any) -> None:
        neutral: dict[str, str] = {}
        for key, variable in sorted(variables.items()):
            if isinstance(variable, ArrayVariable):
                neutral.setdefault(get_device().get_array_name(variable), f"_array_shared_{key}")
        pattern = re.compile("|".join(sorted(neutral, key=len, reverse=True)) or "$^")

        def rename(text: str) -> str:
            return pattern.sub(lambda match: neutral[match[0]], text)

        # Brian2 fills the namespace from the text that it generated, so rename afterwards.
        super().__init__(owner, code, variables, *args, **kwargs)
        self.namespace = {rename(key): value for key, value in self.namespace.items()}
        self.nonconstant_values = [(rename(key), get) for key, get in self.nonconstant_values]
        blocks = ("before_run", "run", "after_run")
        self.code = SimpleNamespace(**{block: rename(getattr(code, block, "")) for block in blocks})


def code_object_class() -> type | None:
    """Return the ``codeobj_class`` for the current target; None leaves the choice to Brian2."""
    return SharedCythonCodeObject if on_cython() and shortcuts_allowed() else None


def on_cython() -> bool:
    """Whether code now runs on the cython target."""
    return get_device().code_object_class() is CythonCodeObject
