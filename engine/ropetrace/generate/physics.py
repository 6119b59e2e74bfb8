"""Dropping bodies until they rest, in MuJoCo."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ropetrace import extras
from ropetrace.errors import InputError
from ropetrace.generate.bodies import Body
from ropetrace.generate.places import Place
from ropetrace.scene.transform import compose, quaternion_rotation

# Lengths here are those of a pile whose bodies have this mean radius. A pile of any size is scaled to it.
_RADIUS = 0.1
_STEP, _STRIDE = 0.004, 10  # seconds, and steps between two checks of the speeds
_FASTEST_FALL, _FASTEST_TURN = 0.8, 8.0  # a faster body could pass through a thin one within a step
_LOOK_SECONDS = 0.2
_AT_REST, _CREEPING, _LANDED = 0.003, 0.015, 0.1  # speeds. MuJoCo's soft friction lets a wedged body creep for ever
_LONGEST_SECONDS = 3.0  # of each phase, after the last body has landed
_DEEPEST = 0.0008  # of a contact at rest
_TRIES = 5
_LANDING_SPOTS = 4  # the lowest of so many is taken

_WORLD = """<mujoco>
<option timestep="{step}" gravity="0 -9.81 0" integrator="implicitfast"
cone="elliptic" impratio="20" iterations="20" tolerance="1e-5"><flag multiccd="enable"/></option>
<size memory="{memory}M"/>
<default><geom condim="6" friction="0.7 0.004 0.002" solref="{contact} 1" solimp="0.97 0.995 0.0005"/></default>
<asset>{meshes}</asset><worldbody>{fixed}{bodies}</worldbody></mujoco>"""


def drop(bodies: Sequence[Body], place: Place, rng: np.random.Generator, upright: float = 0.0) -> list[np.ndarray]:
    """The transform of each body once all are at rest. The share `upright` of them are let go standing up.

    They fall inside a fence around `place.area`, which is then taken away, so that nothing leans on it.
    """
    extras.require("physics", "a pile of objects")
    import mujoco

    if not bodies:
        return []
    scale = _RADIUS / float(np.mean([body.radius for body in bodies]))
    try:
        model = mujoco.MjModel.from_xml_string(_describe(bodies, place, scale))
    except ValueError as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"MuJoCo cannot take these objects ({reason}); bring them nearer in size") from None
    fences = [model.geom(f"fence{side}").id for side in range(4)]
    radii = scale * np.array([body.radius for body in bodies])
    listener = mujoco.get_mju_user_warning()
    mujoco.set_mju_user_warning(lambda message: None)  # or it prints, and writes a log into the current folder
    try:
        for _ in range(_TRIES):
            data = mujoco.MjData(model)
            data.qpos[:] = _starts(bodies, place, scale, rng, upright).ravel()
            for fenced, slowest in ((1, _LANDED), (0, _AT_REST)):
                model.geom_contype[fences] = model.geom_conaffinity[fences] = fenced
                speed = _settle(model, data, radii, slowest)
            if speed < _CREEPING and not any(data.warning.number) and data.contact.dist.min(initial=0) > -_DEEPEST:
                poses = data.qpos.reshape(-1, 7)
                return [compose(pose[:3] / scale, quaternion_rotation(np.roll(pose[3:], -1))) for pose in poses]
    finally:
        mujoco.set_mju_user_warning(listener)
    raise InputError(f"the objects did not come to rest apart in {_TRIES} tries; use fewer, or a greater spread")


def _settle(model: Any, data: Any, radii: np.ndarray, slowest: float) -> float:
    """Step until no point of a body is faster than `slowest`, or time is up. Returns the fastest one's speed."""
    import mujoco

    velocities, start = data.qvel.reshape(-1, 2, 3), data.time
    landing = data.qpos[1::7].max() / _FASTEST_FALL
    for _ in range(int((landing + _LONGEST_SECONDS) / _LOOK_SECONDS)):
        before = data.qpos.reshape(-1, 7).copy()
        for _ in range(round(_LOOK_SECONDS / _STEP / _STRIDE)):
            mujoco.mj_step(model, data, _STRIDE)
            velocities /= np.maximum(np.linalg.norm(velocities, axis=2) / (_FASTEST_FALL, _FASTEST_TURN), 1)[..., None]
            if data.time - start > landing:
                velocities *= 0.7  # or a bowl rocks for minutes
        # Contacts make a body at rest tremble, so it is judged by how far it got.
        moves = data.qpos.reshape(-1, 7) - before
        ways = np.linalg.norm(moves[:, :3], axis=1) + 2 * radii * np.linalg.norm(moves[:, 3:], axis=1)
        if (speed := float(ways.max()) / _LOOK_SECONDS) < slowest:
            break
    return speed


def _starts(bodies: Sequence[Body], place: Place, scale: float, rng: np.random.Generator, upright: float) -> np.ndarray:
    """A position and a quaternion wxyz for each, in the air and apart. Those that stand are lowest."""
    starts, boxes = np.zeros((len(bodies), 7)), np.zeros((0, 2, 3))
    stands = rng.random(len(bodies)) < upright
    for index in sorted(rng.permutation(len(bodies)), key=lambda index: not stands[index]):
        cosine, sine = np.cos(half := rng.uniform(0, np.pi)), np.sin(half)
        turn = np.array([cosine, -cosine, sine, sine]) if stands[index] else rng.normal(size=4)
        corners = bodies[index].corners @ quaternion_rotation(np.roll(turn, -1)).T
        low, high = corners.min(0), corners.max(0)
        room = np.maximum(np.array([place.area[0], 0, place.area[1]]) / 2 - np.maximum(high, -low), 0)
        spots = rng.uniform(-room, room, (_LANDING_SPOTS, 3))
        over = ((spots[:, None] + low < boxes[:, 1]) & (spots[:, None] + high > boxes[:, 0]))[..., ::2].all(2)
        spots[:, 1] = np.where(over, boxes[:, 1, 1], 0).max(1, initial=0) - low[1] + 0.005 / scale
        spot = spots[spots[:, 1].argmin()]
        starts[index], boxes = (
            (*spot * scale, *turn / np.linalg.norm(turn)),
            np.vstack([boxes, [[spot + low, spot + high]]]),
        )
    return starts


def _describe(bodies: Sequence[Body], place: Place, scale: float) -> str:
    """In MuJoCo's XML. Gravity is along −y, as in the scene."""
    kinds = {body: number for number, body in enumerate(dict.fromkeys(bodies))}
    meshes = (
        f'<mesh name="{kind}.{number}" vertex="{_text(scale * piece)}"/>'
        for body, kind in kinds.items()
        for number, piece in enumerate(body.pieces)
    )
    fixed = [f'<geom type="plane" size="0 0 1" pos="0 {scale * place.floor} 0" zaxis="0 1 0"/>']
    fixed += (
        f'<geom type="box" pos="{_text(scale * box.mean(0))}" size="{_text(scale * np.ptp(box, axis=0) / 2)}"/>'
        for box in place.solids()
    )
    for side, inwards in enumerate(np.array([(1, 0, 0), (-1, 0, 0), (0, 0, 1), (0, 0, -1)])):
        position = -inwards * scale * place.area[side // 2] / 2
        fixed.append(
            f'<geom name="fence{side}" type="plane" size="0 0 1" pos="{_text(position)}" zaxis="{_text(inwards)}"/>'
        )
    return _WORLD.format(
        step=_STEP,
        contact=2 * _STEP,  # the stiffest that is stable
        memory=32 + 2 * len(bodies),
        meshes="".join(meshes),
        fixed="".join(fixed),
        bodies="".join(_body(body, kinds[body], scale) for body in bodies),
    )


def _body(body: Body, kind: int, scale: float) -> str:
    """Masses grow more slowly than volumes, since the solver lets a heavy body sink into a light one."""
    sides = scale * np.maximum(np.ptp(body.corners, axis=0), body.radius / 2)
    mass = 0.3 * scale * body.radius / _RADIUS
    inertia = mass / 12 * (np.square(sides).sum() - np.square(sides))
    geoms = "".join(f'<geom type="mesh" mesh="{kind}.{number}"/>' for number in range(len(body.pieces)))
    inertial = f'<inertial pos="{_text(scale * body.centre_of_mass)}" mass="{mass}" diaginertia="{_text(inertia)}"/>'
    return f"<body><freejoint/>{inertial}{geoms}</body>"


def _text(numbers: Iterable[Any]) -> str:
    return " ".join(f"{number:.7g}" for number in np.ravel(list(numbers)).tolist())
