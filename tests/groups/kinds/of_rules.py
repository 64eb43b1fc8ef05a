from brian_timers import Rule

KINDS = {
    "rule": lambda x, **kw: Rule(
        "falls(within(x, 10*ms)) or at_least(2, x, 50*ms)", {"x": x}, **kw
    ),
    "rule_on_at_rest": lambda x, **kw: Rule("throughout(not x, 10*ms, 30*ms)", {"x": x}, **kw),
}
