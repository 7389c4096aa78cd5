"""Small valid scenarios, drawn by seed from all the keys. `keys.py` has a line for each key."""

from benchmarks.generator.draft import Draft
from benchmarks.generator.keys import KEYS

__all__ = ["draw"]


def draw(seed: int) -> Draft:
    """The scenario of `seed`. Its `document` has the keys, and `write` saves it with its files."""
    draft = Draft(seed)
    for key in KEYS:
        draft.apply(key)
    return draft
