"""An unknown density: beside `coverage-control` in its own worlds, and with probes on terrain."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.cbook import get_sample_data
from scipy.spatial import KDTree

import coverage_ros as cr
from benchmarks import speed_peer
from benchmarks.harness import Row, Skipped, on_all_cores, show
from coverage_ros.model.types import Array

SIDE, SECONDS, RADIO = 1024, 180, 128.0
WORLDS = range(100, 120)  # the defaults were chosen on seeds below 100
PEERS = {"CentralizedCVT": None, "DecentralizedCVT": RADIO}
_SCORED = range(0, SECONDS + 1, 10)


def peers_world(seed: int, controllers: tuple[str, ...]) -> tuple[Array, Array, list[Array]]:
    """A default world's raster and starts, and each controller's positions second by second.

    The peer's own generator takes no seed, so its default ranges are drawn from here.
    """
    core, rng = speed_peer.load_core(), np.random.default_rng(seed)
    given = core.Parameters()
    world = core.WorldIDF(given)
    low, high = (
        [0, 0, given.pMinSigma, given.pMinPeak],
        [SIDE, SIDE, given.pMaxSigma, given.pMaxPeak],
    )
    for x, y, sigma, peak in rng.uniform(low, high, (given.pNumGaussianFeatures, 4)):
        world.AddNormalDistribution(core.BivariateNormalDistribution(np.array([x, y]), sigma, peak))
    world.GenerateMapCPU()
    starts, tracks = rng.uniform(1, SIDE - 1, (given.pNumRobots, 2)), []
    for name in controllers:
        system = core.CoverageSystem(given, world, core.PointVector(list(starts)))
        controller, track = getattr(core, name)(given, system), [starts]
        for _ in range(SECONDS):
            controller.ComputeActions()
            system.StepActions(controller.GetActions())
            track.append(np.array(list(system.GetRobotPositions())))
        tracks.append(np.array(track))
    return np.array(world.GetWorldMap(), dtype=float).T[::-1], starts, tracks


def ours(raster: Array, starts: Array, radio: float | None, **estimation: float) -> Array:
    """Our positions second by second, with the peer's speed, time step and bodiless robots."""
    scenario = cr.Scenario(
        world=cr.Area.from_rings([[0, 0], [SIDE, 0], [SIDE, SIDE], [0, SIDE]]),
        density=cr.RasterTerm(values=raster, bounds=(0, 0, SIDE, SIDE)),
        robots=[cr.Robot(name=f"r{i}", start=at, max_speed=5) for i, at in enumerate(starts)],
        estimation=cr.EstimationSettings(footprint=32, **estimation),
        control={"rate": 1, "pose_timeout": 1, "peers": "direct" if radio else "relay"},
        simulation={"duration": SECONDS, "radio_range": radio},
    )
    return cr.simulate(scenario).poses[..., :2]


def costs(raster: Array, track: Array) -> Array:
    """Σ φ·d² over the centres of 4 m squares every ten seconds, as a share of its first value."""
    masses = raster[::-1].reshape(SIDE // 4, 4, -1, 4).sum(axis=(1, 3))
    points = np.argwhere(masses)[:, ::-1] * 4.0 + 2
    sums = [masses[masses > 0] @ KDTree(track[at]).query(points)[0] ** 2 for at in _SCORED]
    return np.array(sums) / sums[0]


def _scores(seed: int) -> list[list[Array]]:
    """The `costs` in one world, indexed [controller, ours or theirs, time]."""
    raster, starts, tracks = peers_world(seed, tuple(PEERS))
    pairs = zip((ours(raster, starts, radio) for radio in PEERS.values()), tracks, strict=True)
    return [[costs(raster, track) for track in pair] for pair in pairs]


def _beside_the_peer() -> Iterator[Row]:
    if obstacle := speed_peer.obstacle(32):
        yield Skipped("The peer's default worlds", obstacle, "≤ 0.40 of its cost")
        return
    scores = on_all_cores(_scores, WORLDS)
    for name, (own, theirs) in zip(PEERS, np.mean(scores, axis=0), strict=True):
        for what, figure in ("Cost after 180 s", np.s_[-1:]), ("Mean cost over the run", np.s_[:]):
            a, b, final = own[figure].mean(), theirs[figure].mean(), figure.start is not None
            verdict = ("≤ 0.40", a / b <= 0.4) if final else ()
            yield Row(f"{what}, beside `{name}`", f"{a:.3f} against {b:.3f}: {a / b:.3f}", *verdict)


def terrain(name: str, seed: int) -> cr.Scenario:
    """Twelve robots with probes, on a sample of Matplotlib's scaled to a square kilometre."""
    if name == "bathymetry":
        heights = np.maximum(-get_sample_data("topobathy.npz")["topo"][::-1], 0.0)
    else:
        heights = get_sample_data("jacksboro_fault_dem.npz")["elevation"].astype(float)
    values = (heights - heights.min()) / np.ptp(heights)
    return cr.Scenario(
        seed=seed,
        world=cr.Area.from_rings([[0, 0], [1000, 0], [1000, 1000], [0, 1000]]),
        density=cr.RasterTerm(values=values, bounds=(0, 0, 1000, 1000)),
        robots=[cr.Robot(name=f"r{i}", max_speed=5) for i in range(12)],
        estimation=cr.EstimationSettings(footprint=0, noise=0.05),
        control={"rate": 1, "pose_timeout": 1},
        simulation={"duration": 600},
    )


def excess(scenario: cr.Scenario) -> float:
    """By what share the team's last cost exceeds that of one that knows the density."""
    learned, knowing = (
        cr.evaluate(scenario, cr.simulate(each).poses[-1, :, :2]).value
        for each in (scenario, replace(scenario, estimation=None))
    )
    return learned / knowing - 1


def _probes() -> Iterator[Row]:
    for name in "terrain", "bathymetry":
        more = on_all_cores(excess, (terrain(name, seed) for seed in WORLDS[:5]))
        yield Row(
            f"Probes with 5% noise on {name}: cost over that of a team that knows, 5 starts",
            f"{np.mean(more):+.1%}; at worst {max(more):+.1%}",
            "≤ 10%",
            np.mean(more) <= 0.1,
        )


def run() -> Iterator[Row]:
    """Patches beside the peer, and probes beside a team that knows the density."""
    yield from _beside_the_peer()
    yield from _probes()


if __name__ == "__main__":
    show(run())
