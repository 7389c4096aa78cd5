"""Small teams with batteries that last about a minute."""

import coverage_ros as cr

ROOM = cr.Area.from_rings([[0, 0], [6, 0], [6, 4], [0, 4]], [])
BATTERY = cr.Battery(endurance=80, recharge=6, reserve=0.15)
SAFE = cr.Battery(endurance=100, recharge=7.5, reserve=0.32)  # the same, with 20 s for a jam


def team(
    starts,
    charge=1.0,
    duration=60,
    robot=None,
    control=None,
    simulation=None,
    battery=BATTERY,
    **keys,
):
    """Robots a, b, c and so on at `starts`, with one dock unless `keys` say otherwise."""
    charges = charge if isinstance(charge, list) else [charge] * len(starts)
    robots = [
        cr.Robot(
            name=name,
            start=start,
            battery=share and vars(battery) | {"charge": share},
            **{"radius": 0.12, "max_speed": 1.5, **(robot or {})},
        )
        for name, start, share in zip("abcdef", starts, charges, strict=False)
    ]
    return cr.Scenario(
        robots=robots,
        control={"rate": 4, "gain": 2, "relocation": False, **(control or {})},
        simulation={"duration": duration, **(simulation or {})},
        **{"world": ROOM, "docks": [(3, 0.4)], "accuracy": {"resolution": 0.5}, **keys},
    )


def stays(run):
    """The spells on a dock."""
    return [spell for spell in run.charges.spells if spell.state == "charging"]
