"""What a scene holds, in numbers."""

from typing import Any

from ropetrace.scene.capsules import Lines, Points
from ropetrace.scene.scene import Scene


def summary(scene: Scene) -> dict[str, Any]:
    """The object that `ropetrace info --json` prints.

    Hidden nodes are left out, except for their cameras, which can still be looked through.
    """
    visible = [node for node, _ in scene.placed()]
    meshes = [node.mesh for node in visible if node.mesh is not None]
    bounds = scene.bounds()
    return {
        "triangles": sum(len(mesh.faces) for mesh in meshes),
        "points": sum(mesh.element_count() for mesh in meshes if isinstance(mesh, Points)),
        "lines": sum(mesh.element_count() for mesh in meshes if isinstance(mesh, Lines)),
        "bounds": None if bounds is None else bounds.tolist(),
        "meshes": len(set(meshes)),
        "instances": len(meshes),
        "materials": len({material for node in visible if node.mesh is not None for material in node.materials}),
        "lights": sum(node.light is not None for node in visible),
        "cameras": sum(node.camera is not None for node in scene.nodes),
        "animations": len(scene.animations),
        "warnings": list(scene.warnings),
    }
