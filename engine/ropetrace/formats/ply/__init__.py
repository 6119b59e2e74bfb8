"""Stanford's PLY, text and binary, with MeshLab's conventions for textures."""

from pathlib import Path

import numpy as np

from ropetrace.errors import InputError
from ropetrace.formats import assembly
from ropetrace.formats.assembly import Indexed
from ropetrace.formats.companions import Companions
from ropetrace.formats.files import read_bytes
from ropetrace.formats.ply.header import Header, split
from ropetrace.formats.ply.tables import Table, read_tables
from ropetrace.formats.polygons import strip_triangles
from ropetrace.scene import Material, Scene, Texture

_COLORS = ("red green blue", "r g b", "diffuse_red diffuse_green diffuse_blue")
_UV = ("s t", "u v", "texture_u texture_v", "texture_s texture_t")


def read(path: Path) -> Scene:
    header, body = split(read_bytes(path))
    scene = Scene()
    if not _has_faces(header):
        return scene
    tables = read_tables(header, body, scene.warnings)
    vertices = tables.get("vertex")
    positions = None if vertices is None else vertices.columns("x y z")
    if vertices is None or positions is None:
        raise InputError("the header lists no vertices with x, y and z; export the file again")
    faces = tables["face"] if "face" in tables else _strips_as_faces(tables["tristrips"])
    name = _index_list(faces)
    sizes = faces.sizes[name]
    corners = assembly.checked_corners(faces.values[name], sizes, len(positions), faces.place)
    positions = assembly.checked_positions(positions, vertices.place, corners)
    if "edge" in tables:
        scene.warnings.append(f"points and lines are not drawn: skipped {tables['edge'].count:,} edges")

    attributes = _attributes(vertices, faces, corners, sizes)
    materials = _materials(header.textures, path, scene.warnings) if "uv" in attributes else []
    slots = None
    if len(materials) > 1 and (numbers := faces.columns("texnumber")) is not None:
        slots = np.nan_to_num(numbers[:, 0].astype(float)).clip(0, len(materials) - 1).astype(int)
    if materials:
        textured = np.array([material.color_texture is not None for material in materials])
        attributes = assembly.without_colors(
            attributes, textured[:1] if slots is None else textured[slots].repeat(sizes)
        )
    mesh = assembly.polygon_mesh(positions, corners, sizes, attributes, path.stem, scene.warnings, slots)
    scene.add(mesh, material=materials)
    return scene


def _has_faces(header: Header) -> bool:
    """False for an empty model. Points alone are refused, before their data is parsed."""
    elements = {element.name: element for element in header.elements if element.count and element.properties}
    if "face" in elements or "tristrips" in elements:
        return True
    if points := elements.get("vertex"):
        if {"f_dc_0", "rot_0", "packed_rotation"} & {item.name for item in points.properties}:
            raise InputError(
                f"this is a Gaussian splat, with {points.count:,} splats and no faces; extract a mesh from it first"
            )
        assembly.refuse_points(points.count)
    return False


def _index_list(table: Table) -> str:
    names = [name for name in table.sizes if name != "texcoord"]
    if not names:
        raise InputError("the header gives the faces no list of vertex indices; export the file again")
    return min(names, key=lambda name: not name.startswith("vertex_ind"))


def _strips_as_faces(strips: Table) -> Table:
    """A list may hold several strips, with −1 between them."""
    name = _index_list(strips)
    indices = np.insert(strips.values[name].astype(float), np.cumsum(strips.sizes[name]), -1)
    ends = np.flatnonzero(indices == -1)
    starts = np.concatenate([[0], ends[:-1] + 1])
    faces = indices[strip_triangles(starts, ends - starts)]
    return Table(len(faces), assembly.counted("triangle"), {name: faces.ravel()}, {name: np.full(len(faces), 3)})


def _attributes(vertices: Table, faces: Table, corners: np.ndarray, sizes: np.ndarray) -> dict[str, Indexed]:
    attributes = {}
    if (normals := vertices.columns("nx ny nz", "normal_x normal_y normal_z")) is not None:
        attributes["normals"] = Indexed(assembly.unit_normals(normals), corners)

    if "texcoord" in faces.sizes:
        whole = faces.sizes["texcoord"] == 2 * sizes  # a face with no texture has an empty list
        uv = np.zeros((len(corners), 2))
        uv[np.repeat(whole, sizes)] = faces.values["texcoord"][np.repeat(whole, faces.sizes["texcoord"])].reshape(-1, 2)
        attributes["uv"] = assembly.by_value(assembly.top_left_uv(uv))
    elif (shared_uv := vertices.columns(*_UV)) is not None:
        attributes["uv"] = Indexed(assembly.top_left_uv(shared_uv), corners)

    # MeshLab saves both kinds of colour, with the one that was never painted all alike.
    by_vertex, by_face = _colors(vertices), _colors(faces)
    if by_face is not None and (by_vertex is None or (_alike(by_vertex) and not _alike(by_face))):
        palette, index = assembly.by_value(by_face)
        attributes["colors"] = Indexed(palette, np.repeat(index, sizes))
    elif by_vertex is not None:
        attributes["colors"] = Indexed(by_vertex, corners)
    return attributes


def _colors(table: Table) -> np.ndarray | None:
    rgb = table.columns(*_COLORS)
    return None if rgb is None else assembly.linear_colors(rgb, table.columns("alpha", "a"))


def _alike(rows: np.ndarray) -> bool:
    return bool((rows == rows[0]).all())


def _materials(textures: list[str], path: Path, warnings: list[str]) -> list[Material]:
    companions = Companions(warnings)
    images = [companions.image(name.replace("<this>", path.stem), path.parent) for name in textures]
    if not any(images):
        return []
    return [
        Material(color=(1, 1, 1), color_texture=Texture(image), name=name) if image else Material(name=name)
        for name, image in zip(textures, images, strict=True)
    ]
