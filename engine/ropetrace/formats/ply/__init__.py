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
from ropetrace.scene import Material, Points, Scene, Texture, checks

_COLORS = ("red green blue", "r g b", "diffuse_red diffuse_green diffuse_blue")
_SH_0 = 0.5 / np.pi**0.5  # the constant spherical harmonic
_UV = ("s t", "u v", "texture_u texture_v", "texture_s texture_t")


def read(path: Path) -> Scene:
    header, body = split(read_bytes(path))
    scene = Scene()
    present = {element.name: element for element in header.elements if element.count and element.properties}
    if not present.keys() & {"vertex", "face", "tristrips"}:
        return scene
    if "vertex" in present and any(item.name == "packed_position" for item in present["vertex"].properties):
        raise InputError("this is a compressed Gaussian splat; save it as a plain PLY")
    tables = read_tables(header, body, scene.warnings)
    del body
    vertices = tables.get("vertex")
    positions = None if vertices is None else vertices.columns("x y z")
    if vertices is None or positions is None:
        raise InputError("the header lists no vertices with x, y and z; export the file again")
    if tables.keys() & {"face", "tristrips"}:
        _add_mesh(scene, path, header, tables, positions)
    if "edge" in tables:
        _add_lines(scene, f"{path.stem} lines" if scene.nodes else path.stem, vertices, tables["edge"], positions)
    if not scene.nodes:
        scene.add(_points(path.stem, vertices, positions, scene.warnings))
    return scene


def _points(name: str, vertices: Table, positions: np.ndarray, warnings: list[str]) -> Points:
    colors, radius = _colors(vertices), None if "radius" in vertices.sizes else vertices.values.get("radius")
    if vertices.values.keys() & {"f_dc_0", "rot_0"}:
        harmonics = vertices.columns("f_dc_0 f_dc_1 f_dc_2")
        warnings.append("this is a Gaussian splat: its centres are drawn as points, without their shapes and opacities")
        colors = colors if harmonics is None else assembly.linear_colors((0.5 + _SH_0 * harmonics).clip(0, 1))
    usable = radius is not None and 0 < radius.min() <= radius.max() <= checks.LARGEST
    return assembly.point_cloud(positions, colors, name, warnings, radius if usable else None)


def _add_lines(scene: Scene, name: str, vertices: Table, edges: Table, positions: np.ndarray) -> None:
    ends = edges.columns("vertex1 vertex2", "v1 v2")
    if ends is None:
        scene.warnings.append("the edges have no vertex1 and vertex2, and are not drawn")
        return
    try:
        ends = assembly.checked_corners(ends.ravel(), np.full(len(ends), 2), len(positions), edges.place).reshape(-1, 2)
        positions, colors = assembly.checked_positions(positions, vertices.place, ends), _colors(vertices)
    except InputError as error:
        if not scene.nodes:
            raise
        scene.warnings.append(f"the edges are not drawn: {error}")
        return
    if (by_edge := _colors(edges)) is not None:
        positions, colors, ends = positions[ends.ravel()], by_edge.repeat(2, 0), np.arange(ends.size).reshape(-1, 2)
    scene.add(assembly.line_set(positions, ends, colors, name))


def _add_mesh(scene: Scene, path: Path, header: Header, tables: dict[str, Table], positions: np.ndarray) -> None:
    vertices = tables["vertex"]
    faces = tables["face"] if "face" in tables else _strips_as_faces(tables["tristrips"])
    name = _index_list(faces)
    sizes = faces.sizes[name]
    corners = assembly.checked_corners(faces.values[name], sizes, len(positions), faces.place)
    positions = assembly.checked_positions(positions, vertices.place, corners)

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
    if rgb is None and (packed := table.columns("rgb", "rgba")) is not None and packed.itemsize == 4:
        rgb = (packed.view(np.uint32) >> np.array([16, 8, 0], np.uint32)).astype(np.uint8)  # as PCL holds them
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
