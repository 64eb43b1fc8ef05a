from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from brian_timers.circuits.blocks.gates import Gate

NAMES = "abcd"


def fires(gate, fired):
    return sum(weight for name, weight in gate.inputs.items() if fired[name]) >= gate.bias


@given(
    bias=st.integers(-9, 9),
    weights=st.dictionaries(st.sampled_from(NAMES[:3]), st.integers(-5, 5)),
    name=st.sampled_from(NAMES),
)
def test_each_condition_overrules_the_gate(bias, weights, name):
    gate = Gate(bias, {other: weight for other, weight in weights.items() if other != name})
    for values in product([False, True], repeat=len(NAMES)):
        fired = dict(zip(NAMES, values, strict=True))
        before = fires(gate, fired)
        assert fires(gate.unless(name), fired) == (before and not fired[name])
        assert fires(gate.only_if(name), fired) == (before and fired[name])
        assert fires(gate.or_if(name), fired) == (before or fired[name])
