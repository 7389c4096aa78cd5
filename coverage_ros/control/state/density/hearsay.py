"""The released name of `relayed_states.py`."""

from coverage_ros.control.state.density.relayed_states import RelayedStates as Hearsay

__all__ = ["Hearsay"]
