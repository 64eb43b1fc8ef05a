"""The tables of api.md, from the signatures and docstrings of the public names."""

import inspect

import brian_timers
from brian_timers import Circuit, CircuitBuilder, CircuitGroup, Phases, Trace

from .markers import table

SECTIONS = {
    "Brian2 groups": (
        "Timer ProgrammableTimer RandomTimer AsyncTimer SpikeCounter ApproxCounter CircuitGroup"
    ),
    "Circuits and traces": "Circuit CircuitBuilder CircuitError simulate Trace Coins",
    "Checks": (
        "cross_validate CrossCheck prove check_trace failure_probability length_distribution "
        "estimate_failure lower_bound"
    ),
    "Synchronized runs": "run_synchronized Phases",
    "Data out": "to_spike_times to_neo to_networkx",
}
SUBMODULES = ("circuits", "contracts", "plotting")
WITH_MEMBERS = (CircuitGroup, brian_timers.CrossCheck, Circuit, CircuitBuilder, Trace, Phases)


def api():
    sections = {title: (brian_timers, names.split()) for title, names in SECTIONS.items()}
    for name in SUBMODULES:
        module = getattr(brian_timers, name)
        sections[f"`{name}`"] = module, module.__all__
    return "\n\n".join(
        f"## {title}\n\n" + table(["Name", "What it is"], _rows(module, names), ":--")
        for title, (module, names) in sections.items()
    )


def _rows(module, names):
    for name in names:
        value = getattr(module, name)
        yield _row(name, value)
        for member in vars(value) if value in WITH_MEMBERS else ():
            found = getattr(value, member)
            if not member.startswith("_") and _is_documented(found):
                yield _row(f"{name}.{member}", found)


def _is_documented(member):
    """Brian2's hooks, such as ``before_run``, have no docstring of ours."""
    return (inspect.isroutine(member) or isinstance(member, property)) and member.__doc__


def _row(name, value):
    summary = " ".join(inspect.getdoc(value).split("\n\n")[0].split())
    return [f"`{name}{_arguments(value)}`", summary.replace("``", "`").replace("|", r"\|")]


def _arguments(value):
    """The signature without annotations. Errors, enumerations and properties show none."""
    is_plain = inspect.isclass(value) and (
        issubclass(value, Exception) or hasattr(value, "__members__")
    )
    if is_plain or not callable(value):
        return ""
    parameters = inspect.signature(value).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare)).replace("<factory>", "…")


TABLES = {"api": api}
