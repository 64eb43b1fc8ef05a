"""Every kind of module, for the tests that hold modules against plain groups.

Each file here has a dict ``KINDS``. An entry makes a module from a source of three neurons, which
fire now and then for 60 rounds, and from keywords such as ``dt`` and ``name``. A round is 10 ms.
The module has three copies, each of which must fire in those rounds.
"""

from importlib import import_module
from pkgutil import iter_modules

KINDS = {
    name: make
    for file in iter_modules(__path__)
    for name, make in import_module(f".{file.name}", __name__).KINDS.items()
}
