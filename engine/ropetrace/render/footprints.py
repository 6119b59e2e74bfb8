"""The rectangle of tiles outside which no camera ray can meet an instance.

A rectangle is its first column and row of tiles, and then those past its end. The tile (0, 0) starts the image.
"""

import numpy as np

from ropetrace.gpu.commands import TILE
from ropetrace.gpu.passes import IVec2, Pass, writes
from ropetrace.gpu.resources import Texture
from ropetrace.render.camera import LINEAR, CameraInputs
from ropetrace.render.job import Job

_CORNERS = np.indices((2, 2, 2)).reshape(3, 8).T
_ROUNDING = 1e-5  # of a coordinate in float32, many times over
_AT_ONCE = 1 << 22  # pairs of an instance and a tile


class TileRays(Pass, shader="layers/tile_rays.comp"):
    directions: Texture = writes("rgba32f")
    first_corner: IVec2
    view: CameraInputs

    def cost(self) -> float:
        return 0.1


def footprints(job: Job, rows: np.ndarray, canvas: np.ndarray) -> np.ndarray:
    """[n, 4] within the rectangle `canvas`, for these rows of the placements. One that is out of sight is empty."""
    placements, view = job.stage.copy.placements, job.view
    boxes = np.array([look.model.geometry.box for look in placements.looks]).reshape(-1, 2, 3)
    local, matrices = boxes[placements.look_indices[rows]][:, _CORNERS, range(3)], placements.tree_to_scene[rows]
    corners = local @ matrices[:, :3, :3].swapaxes(1, 2) + matrices[:, None, :3, 3] - view.camera_eye
    slack = _ROUNDING * (np.abs(corners).max((1, 2)) + np.abs(view.camera_eye).max())
    found = _projected(view, corners, slack, canvas) if view.LENS_KIND == LINEAR else _met(job, corners, slack, canvas)
    return np.clip(found, np.tile(canvas[:2], 2), np.tile(canvas[2:], 2)).astype(int)


def _projected(view: CameraInputs, corners: np.ndarray, slack: np.ndarray, canvas: np.ndarray) -> np.ndarray:
    """Straight lines stay straight, so the corners of its box bound an instance, once that is cut at the eye."""
    x, y, z = np.moveaxis(corners @ view.camera_axes * (1, -1, -1), 2, 0)
    (angle, width), (stretch, shear), near = view.pixel_size, view.lens_shape, slack[:, None, None] / 100
    points = np.stack([(x - shear * y) / stretch, y, z], 2)
    a, b = points[:, :, None], points[:, None]
    with np.errstate(all="ignore"):
        # Where each line from a corner ahead to one behind comes near the eye's plane. Others give the first itself.
        shares = np.where(b[..., 2] < near, (a[..., 2] - near) / (a[..., 2] - b[..., 2]), 0)
        cut, ahead = a + shares[..., None] * (b - a), a[..., 2:] >= near[..., None]
        pixel = angle * cut[..., 2:] + width
        centres = cut[..., :2] / pixel + np.multiply(view.lens_centre, view.image_size)
        margins = 1 + slack[:, None, None, None] / pixel
        low = np.where(ahead, centres - margins, np.inf).min((1, 2))
        high = np.where(ahead, centres + margins, -np.inf).max((1, 2))
    return np.hstack([np.floor(low / TILE), np.ceil(high / TILE)])


def _met(job: Job, corners: np.ndarray, slack: np.ndarray, canvas: np.ndarray) -> np.ndarray:
    """For a lens that bends lines: the tiles whose cone of rays meets the sphere around the instance."""
    axes, spreads = _cones(job, canvas)
    centres = corners.mean(1)
    radii, distances = (
        np.linalg.norm(corners - centres[:, None], axis=2).max(1) + slack,
        np.linalg.norm(centres, axis=1),
    )
    reaches = np.where(distances > radii, np.arcsin(radii / np.maximum(distances, radii)), np.pi)
    towards, found = centres / np.maximum(distances, 1e-300)[:, None], np.zeros((len(corners), 4))
    step = max(_AT_ONCE // spreads.size, 1)
    for part in (slice(first, first + step) for first in range(0, len(corners), step)):
        met = np.arccos((axes @ towards[part].T).clip(-1, 1)) <= spreads[..., None] + reaches[part]
        for axis, lines in enumerate((met.any(0), met.any(1))):
            found[part, axis] = canvas[axis] + lines.argmax(0)
            found[part, axis + 2] = canvas[axis] + (len(lines) - lines[::-1].argmax(0)) * lines.any(0)
    return found


def _cones(job: Job, canvas: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each tile's axis, and an angle that reaches to its neighbours'. That is negative where nothing is imaged."""
    columns, rows = (canvas[2:] - canvas[:2] + 2).tolist()
    texture = job.stage.store.texture("tile_rays", (columns, rows))
    job.run(TileRays(directions=texture, first_corner=(canvas[:2] - 1).tolist(), view=job.view), (columns, rows))
    directions = job.stage.device.read(texture)[..., :3].astype(float)
    windows = np.lib.stride_tricks.sliding_window_view(directions, (3, 3), (0, 1)).reshape(rows - 2, columns - 2, 3, 9)
    seen, total = np.asarray(windows.any(2)), windows.sum(3)
    axes = total / np.maximum(np.linalg.norm(total, axis=2, keepdims=True), 1e-300)
    chords = np.where(seen, np.linalg.norm(windows - axes[..., None], axis=2), 0).max(2)
    # Near the fold of a lens, directions change without bound.
    spreads = np.where(seen.all(2), 2 * np.arcsin(np.minimum(chords / 2, 1)), np.pi)
    return axes, np.where(seen.any(2), spreads, -2 * np.pi)
