"""The poses that peers have claimed: where each is heading, and which way it will face."""

import math
from dataclasses import replace

import numpy as np

from coverage_ros.control.behaviors.base import View
from coverage_ros.control.messages import Status
from coverage_ros.model.team import Team
from coverage_ros.model.types import Array
from coverage_ros.objectives.sight.coverage import REFINING, SEARCHING, SightCoverage

_TURNED = 0.03  # radians by which a peer at rest must differ from its claim to change it


class Claims:
    """Follows the targets that peers announce.

    A state names a place but no heading. Until a peer has come to rest, it is taken to choose the
    best heading for its place, as it does under the same law.
    """

    def __init__(self, objective: SightCoverage) -> None:
        self._objective, self._moved = objective, objective.spacing(REFINING) / 2
        self._poses: dict[str, Array] = {}

    def team(self, view: View, own: Array) -> Team:
        """The peers at their claims, and last this robot at its `own` [x, y, yaw].

        A peer that is held has claimed nothing yet, and is left out.
        """
        fleet, me = view.fleet, view.situation.row
        others = fleet.alive & (fleet.statuses != Status.HELD) & (np.arange(len(fleet.names)) != me)
        rows = [*np.flatnonzero(others).tolist(), me]
        poses = np.column_stack([fleet.targets, fleet.poses[:, 2]])[rows]
        poses[-1], unaimed = own, np.zeros(len(rows), dtype=bool)
        for index, row in enumerate(rows[:-1]):
            pose, known = poses[index], self._poses.get(fleet.names[row])
            at_rest = fleet.statuses[row] in (Status.SETTLED, Status.STOPPED)
            if known is None or math.dist(known[:2], pose[:2]) > self._moved:
                unaimed[index] = fleet.sensors[row].directional and not at_rest
            elif not at_rest or abs(math.remainder(known[2] - pose[2], math.tau)) < _TURNED:
                pose[:] = known
        team = replace(fleet.team.subset(np.array(rows)), positions=poses[:, :2], yaws=poses[:, 2])
        for index in np.flatnonzero(unaimed).tolist():
            unaimed[index] = False
            response = self._objective.response(team.subset(~unaimed), index, SEARCHING)
            poses[index, 2] = response.aim(poses[index, :2], poses[index, 2]).yaw
        self._poses = {fleet.names[row]: pose for row, pose in zip(rows, poses.copy(), strict=True)}
        return replace(team, fixed=fleet.max_speeds[rows] == 0)
