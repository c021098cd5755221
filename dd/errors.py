"""The two ways a request can fail, and helpers for wording them."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, value or option is wrong. The message names the place and the fix."""


class SolveError(RuntimeError):
    """A model found no solution for a valid device."""


def quoted(value: object) -> str:
    """Users' text as it appears in a message: short, and with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggestion(word: object, choices: Iterable[str]) -> str:
    """The nearest valid word, or the valid words when none is near."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(str(word).lower()[:80], by_lower_case, n=1, cutoff=0.55)
    if near:
        return f"Did you mean '{by_lower_case[near[0]]}'?"
    return f"Choose from: {', '.join(by_lower_case.values())}."
