"""The switch for those uses of Brian2's private parts that only buy speed."""

import os
import re

import brian2

NEWEST_TESTED = (2, 11)


def shortcuts_allowed() -> bool:
    """False on a Brian2 newer than we test, or with ``BRIAN_TIMERS_SHORTCUTS=0``."""
    version = tuple(map(int, re.findall(r"\d+", brian2.__version__)[:2]))
    return () < version <= NEWEST_TESTED and os.environ.get("BRIAN_TIMERS_SHORTCUTS") != "0"
