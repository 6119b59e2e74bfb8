"""trimesh's objects as nodes. They are read by their attributes, so trimesh is not imported here."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ropetrace.errors import InputError
from ropetrace.scene import checks
from ropetrace.scene.capsules import Lines, Points
from ropetrace.scene.material import Material
from ropetrace.scene.mesh import Mesh
from ropetrace.scene.node import Node
from ropetrace.scene.texture import Image, Texture, srgb_to_linear

_TEXTURES = {
    "baseColorTexture": "color_texture",
    "emissiveTexture": "emission_texture",
    "metallicRoughnessTexture": "metallic_roughness_texture",
    "normalTexture": "normal_texture",
}


def node_from_trimesh(item: Any) -> Node:
    """A tree of nodes, in no scene yet, for a `Trimesh`, `PointCloud`, `Path3D` or `Scene`. Instances share."""
    converter = _Converter()
    if _is_mesh(item):
        name = str(item.metadata.get("name") or "")
        mesh, materials = converter.geometry(item, name)
        return Node(name=name, mesh=mesh, materials=materials)
    if not hasattr(item, "graph"):
        raise InputError(f"a trimesh {type(item).__name__} cannot be drawn; add a Trimesh, PointCloud, Path3D or Scene")

    graph, root = item.graph, Node()
    stack = [(graph.base_frame, root)]
    children, seen = graph.transforms.children, {graph.base_frame}
    while stack:
        frame, node = stack.pop()
        name = graph.transforms.node_data.get(frame, {}).get("geometry")
        if _is_mesh(item.geometry.get(name)):
            node.mesh, node.materials = converter.geometry(item.geometry[name], str(name))
        for child in children.get(frame, ()):
            if child not in seen:
                seen.add(child)
                matrix = graph.transforms.edge_data[frame, child].get("matrix", np.eye(4))
                below = Node(name=str(child), transform=matrix)
                below._parent, node._children[below] = node, None
                stack.append((child, below))
    return root


def _is_mesh(item: Any) -> bool:
    return any(kind.__name__ in ("Trimesh", "PointCloud", "Path3D") for kind in type(item).__mro__)


class _Converter:
    """Converts each geometry, material and image once."""

    def __init__(self) -> None:
        self._made: dict[int, Any] = {}  # by identity, since trimesh's objects hash by content

    def _once(self, source: Any, make: Callable[[], Any]) -> Any:
        if id(source) not in self._made:
            self._made[id(source)] = make()
        return self._made[id(source)]

    def geometry(self, item: Any, name: str) -> tuple[Mesh, tuple[Material, ...]]:
        if not hasattr(item, "faces"):
            return self._once(item, lambda: ((_lines if hasattr(item, "entities") else _points)(item, name), ()))
        return self._once(item, lambda: (_mesh(item, name), self._materials(item.visual)))

    def _materials(self, visual: Any) -> tuple[Material, ...]:
        given = getattr(visual, "material", None)
        items = () if given is None else getattr(given, "materials", (given,))
        return tuple(self._once(item, functools.partial(self._material, item)) for item in items)

    def _texture(self, picture: Any) -> Texture | None:
        return None if picture is None else self._once(picture, lambda: Texture(Image(picture.convert("RGBA"))))

    def _material(self, item: Any) -> Material:
        name = str(getattr(item, "name", None) or "")
        if not hasattr(item, "baseColorFactor"):  # OBJ's kind, whose image takes the place of its colour
            texture, rgba = self._texture(item.image), np.asarray(item.diffuse) / 255
            roughness = (2 / (max(float(item.glossiness), 0) + 2)) ** 0.25  # as wide a highlight as Blinn-Phong's
            color = (1, 1, 1) if texture else tuple(rgba[:3])
            mode = "blend" if rgba[3] < 1 else "opaque"
            return Material(
                color, roughness=roughness, color_texture=texture, alpha=rgba[3], alpha_mode=mode, name=name
            )

        def factor(key: str, default: Any) -> Any:
            return default if getattr(item, key) is None else getattr(item, key)

        # The defaults are glTF's. Its factors are linear, although trimesh keeps this one as bytes.
        rgba = np.asarray(factor("baseColorFactor", (255,) * 4)) / 255
        textures: dict[str, Any] = {ours: self._texture(getattr(item, theirs)) for theirs, ours in _TEXTURES.items()}
        return Material(
            tuple(rgba[:3]),
            metallic=factor("metallicFactor", 1),
            roughness=factor("roughnessFactor", 1),
            emission=factor("emissiveFactor", 0),
            alpha=rgba[3],
            alpha_mode=factor("alphaMode", "opaque").lower(),
            alpha_cutoff=factor("alphaCutoff", 0.5),
            double_sided=bool(item.doubleSided),
            name=name,
            **textures,
        )


def _mesh(item: Any, name: str) -> Mesh:
    visual, faces = item.visual, np.asarray(item.faces)
    arrays = {"vertices": np.asarray(item.vertices)}
    # Asking for `vertex_normals` would invent them and round off every edge. Those that were given are in the cache.
    if "vertex_normals" in item._cache:
        arrays["normals"] = np.nan_to_num(item.vertex_normals)
    uv = getattr(visual, "uv", None)
    if uv is not None and len(uv) == len(item.vertices):
        arrays["uv"] = checks.numeric_array("uv", uv)[:, :2] * (1, -1) + (0, 1)  # trimesh counts v from the bottom
    if visual.kind == "vertex":
        arrays["colors"] = _linear(visual.vertex_colors)
    elif visual.kind == "face":
        arrays = {key: array[faces.ravel()] for key, array in arrays.items()}
        arrays["colors"] = _linear(visual.face_colors).repeat(3, axis=0)
        faces = np.arange(faces.size).reshape(-1, 3)
    elif (colors := getattr(visual, "vertex_attributes", {}).get("color")) is not None:  # glTF's, which are linear
        arrays["colors"] = colors / (np.iinfo(colors.dtype).max if colors.dtype.kind == "u" else 1)
    return Mesh(faces=faces, slots=getattr(visual, "face_materials", None), name=name, **arrays)


def _points(cloud: Any, name: str) -> Mesh:
    return Points(cloud.vertices, _linear(cloud.colors) if len(cloud.colors) else None, name=name)


def _lines(path: Any, name: str) -> Mesh:
    """A path's colours are those of its entities."""
    runs = [np.asarray(entity.discrete(path.vertices)) for entity in path.entities]
    owners = np.arange(len(runs)).repeat([len(run) for run in runs])
    starts = np.flatnonzero(owners[1:] == owners[:-1])
    colors = None if path.colors is None else _linear(path.colors)[owners]
    return Lines(np.concatenate([np.zeros((0, 3)), *runs]), np.column_stack([starts, starts + 1]), colors, name=name)


def _linear(colors: Any) -> np.ndarray:
    rgba = np.asarray(colors) / 255
    return np.column_stack([srgb_to_linear(rgba[:, :3]), rgba[:, 3]])
