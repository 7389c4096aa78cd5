"""Wording that several messages for the user share."""

from collections.abc import Sequence


def listed(names: Sequence[str], most: int) -> str:
    """The first `most` of the `names` with commas between them, and how many more there are."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
