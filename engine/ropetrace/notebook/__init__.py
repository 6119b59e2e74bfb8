"""`rt.show`: a view that can be orbited, in a notebook's cell or else in the window."""

import sys
from typing import TYPE_CHECKING, Any

from ropetrace import extras
from ropetrace.scene import Camera, Scene, Settings, checks

if TYPE_CHECKING:
    from ropetrace.notebook.view import View

__all__ = ["show"]


def show(
    scene: Scene, camera: Camera | None = None, *, size: tuple[int, int] | None = None, **renderer_options: Any
) -> "View | None":
    """In a notebook, display a live view of `scene` and return it. Elsewhere, open the window until it is closed."""
    checks.instance(Scene)("scene", scene)
    checks.optional(checks.instance(Camera))("camera", camera)
    size = size and Settings(size=size).size
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        from ropetrace import viewer

        viewer.view(scene, camera, size=size, name="untitled", **renderer_options)
        return None
    extras.require("notebook", "a view in a notebook")
    from ropetrace.notebook.view import View

    return View(shell, scene, camera, size or (640, 400), renderer_options)
