"""The window: a live view of a scene, and its editor."""

from typing import Any

from ropetrace.scene import Camera, Scene

__all__ = ["view"]


def view(
    scene: Scene,
    camera: Camera | None = None,
    *,
    size: tuple[int, int] | None = None,
    name: str = "untitled",
    **renderer_options: Any,
) -> None:
    """Show `scene` in a window of `size`, and return when it closes. Call it from the main thread.

    `name` stands in the title of a scene that has no file of its own. Other options go to the `Renderer`.
    """
    from ropetrace.viewer.app import open_app

    with open_app(scene, camera, size=size, name=name, **renderer_options) as app:
        app.run()
