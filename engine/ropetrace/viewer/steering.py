"""Priorities in the window: the region follows the cursor, and the object is the selection."""

from typing import Any

from ropetrace.viewer.budget import Size
from ropetrace.viewer.editor import Editor

_REGION_SIDE = 0.25  # in heights of the view


def overrides(editor: Editor, size: Size) -> dict[str, Any]:
    """The settings for a frame of `size`. With the cursor away or nothing selected, the scene's own ranks apply."""
    scene, settings = editor.scene, editor.scene.settings
    if not settings.priority:
        return {}
    (width, height), side = size, _REGION_SIDE * size[1]
    if editor.pointer is None:
        scales = (width / settings.size[0], height / settings.size[1]) * 2
        boxes = [[value * scale for value, scale in zip(region, scales, strict=True)] for region in settings.regions]
    else:
        right, up = editor.pointer
        boxes = [[width / 2 + right * height - side / 2, height / 2 - up * height - side / 2, side, side]]
    keys = [node.id for node in editor.selection] or settings.objects
    return {
        "priority": settings.priority,
        "regions": [(round(x), round(y), max(round(across), 1), max(round(down), 1)) for x, y, across, down in boxes],
        "objects": [key for key in keys if scene.find(key) is not None],  # one may have been deleted
    }
