"""USD's cube, sphere, cylinder, cone, capsule and plane."""

import numpy as np
from pxr import Usd

from ropetrace.formats.usd.context import Context
from ropetrace.scene import Mesh, primitives
from ropetrace.scene.transform import euler_rotation

SHAPES = ("Cube", "Sphere", "Cylinder", "Cylinder_1", "Cone", "Capsule", "Capsule_1", "Plane")
_FROM_Y = {"X": (0, 0, -90), "Z": (90, 0, 0)}  # our shapes stand along y


def read_shape(context: Context, prim: Usd.Prim) -> Mesh | None:
    """None for one with no size."""
    kind = prim.GetTypeName()
    names = ("size", "radius", "radiusTop", "radiusBottom", "height", "width", "length")
    sizes = {name: abs(value) for name in names if (value := context.value(prim.GetAttribute(name))) is not None}
    axis = context.value(prim.GetAttribute("axis"), "Y")
    if kind.endswith("_1"):
        sizes["radius"] = (sizes["radiusTop"] + sizes["radiusBottom"]) / 2
        if sizes["radiusTop"] != sizes["radiusBottom"]:
            context.warn("cylinders and capsules whose ends differ are drawn with their mean radius")
    needed = {"Cube": "size", "Sphere": "radius", "Plane": "width length", "Capsule": "radius", "Capsule_1": "radius"}
    if not all(sizes[name] for name in needed.get(kind, "radius height").split()):
        return None
    match kind.removesuffix("_1"):
        case "Cube":
            mesh = primitives.box(sizes["size"])
        case "Sphere":
            mesh = primitives.sphere(sizes["radius"])
        case "Cylinder":
            mesh = primitives.cylinder(sizes["radius"], sizes["height"])
        case "Cone":
            mesh = primitives.cone(sizes["radius"], sizes["height"])
        case "Capsule":  # whose height leaves out its ends
            mesh = primitives.capsule(sizes["radius"], sizes["height"] + 2 * sizes["radius"])
        case _:  # facing x, its width runs along z and its length along y
            mesh = primitives.plane(np.array([sizes["width"], sizes["length"]])[:: -1 if axis == "X" else 1])
    assert mesh.normals is not None
    turn = euler_rotation(_FROM_Y.get(axis, (0, 0, 0)))
    return Mesh(mesh.vertices @ turn.T, mesh.faces, mesh.normals @ turn.T, mesh.uv, name=prim.GetName())
