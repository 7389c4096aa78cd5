"""Judge what the commands make of a scenario, by the files that they write.

It shares no code with the product. It starts the command line, and computes all else itself from
the scenario's text and from the true shape of its world, which the generator leaves beside it.
"""

from benchmarks.judge.trial import Verdict, judge

__all__ = ["Verdict", "judge"]
