"""Who has claimed what. Sites, camera poses and anything else that robots share out use this.

A robot repeats its claims, so any message may be lost, and a claim that is no longer heard lapses.
Of two claims for one holder the later version stands. Of two holders of one item the earlier does.
To trade, a robot sends a claim for itself and one for its partner, which the partner then repeats.
"""

import math
from dataclasses import dataclass

from coverage_ros.control.margins import Margins
from coverage_ros.control.messages import Claim, Claims, Pose

_LAPSE = 4.0  # times `peer_timeout`, so that a holder is missed before its claim is


@dataclass
class _Entry:
    claim: Claim
    since: float
    heard: float


class ClaimTable:
    """The claims that one robot knows of, its own included, or those that the coordinator does.

    Args:
        name: the robot's, or empty for the coordinator.

    Attributes:
        off_duty: the robots that cover nothing while they have their claims.
    """

    def __init__(self, name: str) -> None:
        self._name, self._revision = name, 0
        self._entries: dict[tuple[str, str], _Entry] = {}
        self._now = self._sent = -math.inf
        self._fresh_for = self._lapse = self._heartbeat = 0.0
        self.off_duty: set[str] = set()

    def own(self, kind: str) -> Claim | None:
        """This robot's claim of a `kind`, if it has one."""
        entry = self._entries.get((self._name, kind))
        return entry.claim if entry is not None and entry.claim.item else None

    def of_kind(self, kind: str) -> dict[str, Claim]:
        """Every claim of a `kind`, by its holder."""
        claims = (entry.claim for entry in self._entries.values())
        return {claim.holder: claim for claim in claims if claim.item and claim.kind == kind}

    def is_new(self, claim: Claim) -> bool:
        """Whether some robots may not have heard of a claim in the table, or answered it, yet."""
        return self._now - self._entries[claim.holder, claim.kind].since < self._fresh_for

    def is_contested(self, claim: Claim) -> bool:
        """Whether another robot has claimed the same item first, so that `claim` must give way."""
        rivals = self.of_kind(claim.kind).values()
        return any(rival.item == claim.item and rival.version < claim.version for rival in rivals)

    def claim(
        self, kind: str, item: str, pose: Pose, *, holder: str | None = None, on_duty: bool = True
    ) -> None:
        """Claim something, in place of the holder's earlier claim of that kind.

        Args:
            kind: what sort of thing it is, such as "site".
            item: which one.
            pose: where the holder will stand, in metres and radians.
            holder: the partner that gets it in a trade; this robot if it is None.
            on_duty: false if the holder covers nothing meanwhile.
        """
        holder, revision = holder or self._name, self._revision + 1
        self._take(Claim(holder, kind, item, Pose(*pose), on_duty, revision, self._name), self._now)

    def release(self, kind: str) -> None:
        """Give up this robot's claim of a `kind`, if it has one."""
        if (own := self.own(kind)) is not None:
            self.claim(kind, "", own.pose)

    def hear(self, message: Claims, now: float) -> None:
        """Take in claims that arrived at `now`, in seconds."""
        for claim in message.claims:
            self._take(claim, now)

    def update(self, now: float, margins: Margins) -> None:
        """Let the claims lapse that have not been heard for long."""
        self._now, self._heartbeat = now, margins.heartbeat_timeout
        self._fresh_for = 2 * latency(margins)
        self._lapse = _LAPSE * margins.control.peer_timeout + margins.delay
        self._entries = {
            key: entry
            for key, entry in self._entries.items()
            if now - entry.heard < self._lapse or self._is_held(entry.claim)
        }
        self.off_duty = {e.claim.holder for e in self._entries.values() if not e.claim.on_duty}

    def message(self, now: float) -> Claims | None:
        """What to send at `now`: in each tick while a claim is new, and later as a heartbeat."""
        entries = [entry for entry in self._entries.values() if self._is_told(entry, now)]
        due = now - self._sent >= self._heartbeat - 1e-9
        if not any(due or now - entry.since < self._fresh_for for entry in entries):
            return None
        self._sent = now
        return Claims(self._name, tuple(entry.claim for entry in entries))

    def _take(self, claim: Claim, now: float) -> None:
        known = self._entries.get((claim.holder, claim.kind))
        if known is not None and known.claim == claim:
            known.heard = now
        elif known is None or claim.version > known.claim.version:
            self._entries[claim.holder, claim.kind] = _Entry(claim, now, now)
            self._revision = max(self._revision, claim.revision)

    def _is_held(self, claim: Claim) -> bool:
        return claim.holder == self._name and bool(claim.item)

    def _is_told(self, entry: _Entry, now: float) -> bool:
        """The coordinator tells all. A robot tells what it holds, and what it has lately made."""
        lately_made = entry.claim.author == self._name and now - entry.since < self._lapse
        return not self._name or lately_made or self._is_held(entry.claim)


def latency(margins: Margins) -> float:
    """The seconds until the peers have heard of a claim."""
    return margins.delay + 2 * margins.tick
