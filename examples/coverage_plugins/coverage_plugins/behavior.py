"""A behaviour with a channel of its own: `control: {behaviors: [take_turns]}`."""

import math
from dataclasses import dataclass

import coverage_ros as cr


@dataclass(frozen=True)
class Turn:
    """Whether the sender has had its turn. It is repeated, so any one message may be lost."""

    done: bool


TURNS = cr.Channel("turns", Turn, to="peers")


@dataclass
class TakeTurns(cr.Behavior):
    """Each robot visits a checkpoint once, in the order of their names, while the others cover."""

    checkpoint: tuple[float, float] = cr.setting("The place to visit.")
    within: float = cr.setting("How near to come, in metres.", 0.2, exclusiveMinimum=0)

    channels = (TURNS,)
    committed = True
    done = False

    def propose(self, view: cr.View) -> tuple[float, float] | None:
        heard = view.heard(TURNS)
        working = (n for n, alive in zip(view.fleet.names, view.fleet.alive, strict=True) if alive)
        its_turn = all(name in heard and heard[name].done for name in working if name < view.name)
        if its_turn and math.dist(view.position, self.checkpoint) < self.within:
            self.done = True
        view.send(TURNS, Turn(self.done))
        return self.checkpoint if its_turn and not self.done else None
