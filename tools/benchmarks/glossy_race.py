"""Fast mode against Cycles with its denoiser, on scenes with gloss and metal: stills, and live frames in motion.

The two have slightly different materials, so each is judged against a converged and denoised image of its own. Those
take many minutes once, and are kept. Loading and compiling count for nobody.
"""

import statistics
from collections.abc import Iterator, Sequence

import numpy as np

import ropetrace as rt
from benchmarks.race import DENOISED, Run, time_to
from benchmarks.support import converged, quality, timing
from benchmarks.support.contest import Contest
from benchmarks.support.scenes import GLOSSY
from benchmarks.support.table import Row
from ropetrace.scene.transform import compose, euler_rotation

TRUE_SPP, PEER_SPPS, OUR_SPPS = 256, (4, 16), (1, 2, 4, 8, 16, 32, 64)
LIVE_FRAMES, DEGREES_A_FRAME, PIVOT_DISTANCE = 24, 0.5, 3


def run(scenes: Sequence[str] = GLOSSY) -> list[Row]:
    contests = (Contest.of(scene, glossy=True) for scene in scenes)
    return [(f"{contest.name}, {label}", figure) for contest in contests for label, figure in _rows(contest)]


def _rows(contest: Contest) -> Iterator[Row]:
    images, seconds = contest.render(DENOISED, PEER_SPPS, tries=2)
    their_truth = converged.kept(
        f"{contest.name}-cycles", [contest.digest, TRUE_SPP], lambda: contest.render(DENOISED, [TRUE_SPP], 1, 9)[0][0]
    )
    theirs = [Run(time, quality.flip(image, their_truth)) for image, time in zip(images, seconds, strict=True)]
    with rt.Renderer(contest.scene) as renderer:
        truth = converged.kept(
            f"{contest.name}-reference",
            [contest.digest, rt.__version__, TRUE_SPP],
            lambda: renderer.render(mode="reference", spp=TRUE_SPP, denoise=True, seed=9).color,
        )
        ours = []
        for spp in OUR_SPPS:
            frame, time, _ = timing.best(lambda: renderer.render(spp=spp), 2)  # noqa: B023
            ours.append(Run(time, quality.flip(frame.color, truth)))
            if spp >= PEER_SPPS[0] and ours[-1].flip <= theirs[-1].flip:
                break
        blotches = quality.two_sigma(renderer.render(spp=PEER_SPPS[0]).color, truth)
        live, live_seconds = _orbit(renderer)
    for name, spps, runs in (("fast", OUR_SPPS, ours), (DENOISED, PEER_SPPS, theirs)):
        yield name, "; ".join(f"{n} spp {r.seconds:.2f} s {r.flip:.4f}" for n, r in zip(spps, runs, strict=False))
    for spp, peer in zip(PEER_SPPS, theirs, strict=True):
        yield f"time to the FLIP of its {spp} spp", f"{time_to(peer.flip, ours) / peer.seconds:.2f}×"
    yield f"2σ at {PEER_SPPS[0]} spp, over its own", f"{blotches / quality.two_sigma(images[0], their_truth):.2f}×"
    shares = quality.flip(live, truth) / theirs[0].flip, live_seconds / theirs[0].seconds
    yield f"a moving frame, over its {PEER_SPPS[0]} spp", "FLIP {:.2f}×, time {:.2f}×".format(*shares)
    yield "energy", f"{quality.energy(frame.color, truth):.3f}"


def _orbit(renderer: rt.Renderer) -> tuple[np.ndarray, float]:
    """The last frame of an orbit that ends at the scene's camera, and the time of a frame."""
    width, height = renderer.scene.settings.size
    camera, times = renderer.scene.camera(aspect=width / height), []
    pivot = camera.eye - PIVOT_DISTANCE * camera.axes()[:, 2]
    for left in reversed(range(LIVE_FRAMES)):
        turn = compose(pivot, euler_rotation((0, DEGREES_A_FRAME * left, 0))) @ compose(-pivot)
        color, seconds, _ = timing.once(lambda: renderer.step(camera=camera.placed(turn)).color)  # noqa: B023
        times.append(seconds)
    return color, statistics.median(times)
