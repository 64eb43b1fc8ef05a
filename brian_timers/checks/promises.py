"""Which promise a check holds a circuit to."""

from collections.abc import Mapping
from typing import Any

from ..model import Circuit
from ..model.arguments import instance
from ..model.contracts import Contract, Monitor


def contract_of(circuit: Circuit | None, given: Contract | Mapping[str, Any] | None) -> Contract:
    """Return the contract that was given, as an object or as in a file, or else the circuit's."""
    if given is None:
        if circuit is None or circuit.contract is None:
            owner = "The trace" if circuit is None else f"Circuit {circuit.name!r}"
            raise ValueError(
                f"{owner} has no contract to be held to. Pass one, such as "
                "contract=contracts.TimerContract(t), or attach it with circuit.with_contract()."
            )
        return circuit.contract
    if isinstance(given, Mapping):
        given = Contract.from_dict(given)
    contract = instance("contract", given, Contract, "See brian_timers.contracts.")
    if circuit is not None:
        contract.check_circuit(circuit)
    return contract


def monitor_of(contract: Contract) -> Monitor:
    """Return the automaton that a deterministic circuit must satisfy to keep `contract`."""
    monitor = contract.monitor()
    if monitor is None:
        raise ValueError(
            f"{type(contract).__name__} has no monitor(), so it cannot be proved. Use "
            "check_trace or estimate_failure, or give a contract of your own that method."
        )
    return monitor


def is_probabilistic(contract: Contract) -> bool:
    """Return whether a circuit that keeps `contract` may still fail a trial."""
    return hasattr(contract, "delta")
