"""Transparent images that lie over the view: the selection's outline and the tree's boxes."""

from collections.abc import Sequence

import numpy as np

from ropetrace.gpu.device import Texture
from ropetrace.render.job import Job
from ropetrace.render.layers import trace_layers
from ropetrace.scene import Node

DEEPEST_LEVEL = 31
SELECTED = (1.0, 0.66, 0.2)  # sRGB
_ROW = 4096  # as in passes/view_outline.comp


def selection_table(selection: Sequence[Node]) -> np.ndarray | None:
    """1 at the id of every mesh at or under the selection, or None if there is none."""
    ids = np.array([node.id for top in selection for node in top.walk() if node.mesh is not None]) % _ROW**2
    if not ids.size:
        return None
    table = np.zeros((ids.max() // _ROW + 1, _ROW), np.uint8)
    table.flat[ids] = 1
    return table


def draw(job: Job, table: np.ndarray | None, line_width: float, tree_level: int | None) -> list[Texture]:
    if table is None and tree_level is None:
        return []
    ids, images = trace_layers(job, ["node"])["found_ids"], []
    if tree_level is not None:
        images.append(job.texture("boxes", job.size, "f1"))
        # The few boxes near the root are mostly outside a room. The many below would fill the view if all showed.
        options = {"level": tree_level, "hidden_opacity": max(0.6 - 0.1 * tree_level, 0.0)}
        job.run("view_boxes", job.size, options, ids=ids, shown=images[-1], defines={"DEEPEST_LEVEL": DEEPEST_LEVEL})
    if table is not None:
        selected = job.texture("selected", (_ROW, len(table)), "u1", 1)
        selected.write(table)
        images.append(job.texture("outline", job.size, "f1"))
        line = {"width": max(round(line_width), 1), "line_color": SELECTED}
        job.run("view_outline", job.size, line, ids=ids, selected=selected, shown=images[-1])
    return images
