"""The masks of all objects in one pass, which traces each instance alone within its footprint."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from ropetrace.gpu.commands import TILE
from ropetrace.gpu.passes import Defines, Pass, reads, updates
from ropetrace.gpu.readback import Readback
from ropetrace.gpu.resources import Buffer, Texture
from ropetrace.gpu_scene.inputs import SceneInputs
from ropetrace.render.camera import CameraInputs
from ropetrace.render.footprints import footprints
from ropetrace.render.job import Job
from ropetrace.render.layers import Found, shapes_only
from ropetrace.render.things import Patch, Thing
from ropetrace.scene import Node
from ropetrace.scene.transform import compose, decompose, euler_rotation

_MOST_TASKS = 1 << 20  # in one table, give or take an instance


class Masks(Pass, shader="layers/masks.comp"):
    tasks: Texture = reads("rgba32ui")
    bits: Buffer = updates("uint")  # for each tile of each object's rectangle, a byte for each row
    layers: Found
    instance_word: int  # in their records
    scene: SceneInputs
    view: CameraInputs
    looks: Defines
    HIDDEN_BACKS: bool
    HAS_LAYERS: bool = True
    INSTANCES: bool = False  # a ray starts in its instance's tree, and ends there
    LONE_INSTANCE: bool = False


class _Plan(NamedTuple):
    """Instances, and the objects that they belong to."""

    rows: np.ndarray  # of the placements
    footprints: np.ndarray
    owners: np.ndarray  # indices into the rest
    objects: np.ndarray  # indices into the scene's
    rectangles: np.ndarray
    firsts: np.ndarray  # of their tiles in `bits`, and then the end


def find_things(
    job: Job, layers: Found, instance_word: int, nodes: Collection[Node] | None, beyond: bool
) -> Callable[[np.ndarray], list[Thing]]:
    """`layers` has the image's `instance`. What comes back takes that layer, and gives the objects in the image."""
    objects, size, (rotation, shift) = job.stage.copy.objects, job.size, job.camera.extrinsics()
    low, high = ((-size[0], -size[1]), (2 * size[0], 2 * size[1])) if beyond else ((0, 0), size)
    plan = _plan(job, nodes, np.array([*(x // TILE for x in low), *(-(-x // TILE) for x in high)]))
    bits = _trace(job, plan, layers, instance_word) if len(plan.rows) else None

    def take(instances: np.ndarray) -> list[Thing]:
        things, tiles = [], (bits.result() if bits else np.zeros(0)).view(np.uint8).reshape(-1, TILE)
        for index, rectangle, first in zip(plan.objects, plan.rectangles.tolist(), plan.firsts, strict=False):
            silhouette = _unpacked(tiles[first:], *rectangle).cut(low, high)
            inside = silhouette.cut((0, 0), size)
            visible = Patch(inside.corner, instances[inside.place] == objects.ids[index])
            inside.pixels[visible.pixels] = True
            if inside.area:
                matrix = compose(shift, rotation) @ objects.to_world[index]
                t, angles, scale = decompose(matrix)
                node, category = objects.nodes[index], int(objects.categories[index])
                things.append(
                    Thing(node, category, euler_rotation(angles), t, scale, matrix, size, silhouette, inside, visible)
                )
        return things

    return take


def _plan(job: Job, nodes: Collection[Node] | None, canvas: np.ndarray) -> _Plan:
    objects = job.stage.copy.objects
    wanted = np.array([nodes is None or node in nodes for node in objects.nodes], bool)
    rows = np.flatnonzero(wanted[objects.of_instances])
    prints = footprints(job, rows, canvas) if len(rows) else np.zeros((0, 4), int)
    in_image = (np.minimum(prints[:, 2:], job.blocks(TILE)) > np.maximum(prints[:, :2], 0)).all(1)
    owners = objects.of_instances[rows]
    kept = np.isin(owners, owners[in_image]) & (prints[:, 2:] > prints[:, :2]).all(1)
    (used, owners), prints = np.unique(owners[kept], return_inverse=True), prints[kept]
    rectangles = np.tile(np.roll(canvas, 2), (len(used), 1))
    np.minimum.at(rectangles[:, :2], owners, prints[:, :2])
    np.maximum.at(rectangles[:, 2:], owners, prints[:, 2:])
    firsts = np.concatenate([[0], (rectangles[:, 2:] - rectangles[:, :2]).prod(1).cumsum()])
    return _Plan(rows[kept], prints, owners, used, rectangles, firsts)


def _trace(job: Job, plan: _Plan, layers: Found, instance_word: int) -> Readback:
    stage, length = job.stage, TILE * int(plan.firsts[-1])
    bits = stage.store.buffer("masks", 1 << length.bit_length())  # so that most views find it there
    stage.device.clear(bits)
    batches = (plan.footprints[:, 2:] - plan.footprints[:, :2]).prod(1).cumsum() // _MOST_TASKS
    for batch in np.unique(batches):
        tasks = _tasks(plan, np.flatnonzero(batches == batch), stage.copy.objects.ids)
        inputs = Masks(
            tasks=stage.store.table("mask_tasks", tasks),
            bits=bits,
            layers=layers,
            instance_word=instance_word,
            scene=stage.copy.inputs,
            view=job.view,
            looks=shapes_only(stage),
            HIDDEN_BACKS=job.hides_backs,
        )
        stage.run(inputs, TILE**2 * len(tasks))
    return stage.device.read_buffer(bits, length)


def _tasks(plan: _Plan, members: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """A texel for each tile of these instances' footprints, as layers/masks.comp reads it."""
    left, top, right, bottom = plan.footprints[members].T
    counts = (right - left) * (bottom - top)
    each = np.repeat(np.arange(len(members)), counts)
    down, across = np.divmod(np.arange(len(each)) - (counts.cumsum() - counts)[each], (right - left)[each])
    x, y, owners = left[each] + across, top[each] + down, plan.owners[members][each]
    first_x, first_y, end_x, _ = plan.rectangles[owners].T
    places = plan.firsts[owners] + (y - first_y) * (end_x - first_x) + x - first_x
    words = plan.rows[members][each], x & 0xFFFF | y << 16, places, ids[plan.objects[owners]]
    return np.column_stack(words).astype(np.int32).view(np.uint32)


def _unpacked(tiles: np.ndarray, left: int, top: int, right: int, bottom: int) -> Patch:
    rows, columns = bottom - top, right - left
    lines = tiles[: rows * columns].reshape(rows, columns, TILE).swapaxes(1, 2).reshape(rows * TILE, columns)
    return Patch((TILE * left, TILE * top), np.unpackbits(lines, 1, bitorder="little").view(bool))
