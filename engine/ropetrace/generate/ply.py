"""A body as BOP keeps its models: ASCII PLY in millimetres, with normals, and with colours or one texture."""

from pathlib import Path

import numpy as np

from ropetrace.errors import FileError
from ropetrace.formats import files, frames
from ropetrace.generate.bodies import Body
from ropetrace.scene import Material, Mesh, Texture
from ropetrace.scene.texture import converted, linear_to_srgb, srgb_to_linear
from ropetrace.scene.transform import transform_points

_ROWS_AT_ONCE = 1 << 16


def write_ply(path: Path, body: Body) -> list[Path]:
    """Returns the files written. The format has one texture at most, so any others go into the vertices' colours."""
    [first, *others] = body.scene.materials
    texture = None if others or any(mesh.colors is not None for _, mesh, _ in body.parts()) else first.color_texture
    rows, faces, count = [], [], 0
    for node, mesh, matrix in body.parts():
        slots = np.zeros(len(mesh.faces), int) if mesh.slots is None else mesh.slots.clip(0, len(node.materials) - 1)
        for slot in np.unique(slots):
            used, own = np.unique(mesh.faces[slots == slot], return_inverse=True)
            own, material = own.reshape(-1, 3)[:, :: -1 if np.linalg.det(matrix) < 0 else 1], node.materials[slot]
            points = 1000 * transform_points(matrix, mesh.vertices[used])
            given = (
                np.zeros((len(used), 3))
                if mesh.normals is None
                else mesh.normals[used] @ np.linalg.pinv(matrix[:3, :3])
            )
            normals = _unit(np.where(given.any(1, keepdims=True), given, _angle_weighted(points, own)))
            looks = _uv(mesh, texture)[used] * (1, -1) + (0, 1) if texture else _colors(mesh, material)[used]
            rows.append(np.hstack([points, normals, looks]))
            faces.append(count + own)
            count += len(used)
    picture = path.with_suffix(".png")
    if texture:
        frames.write_picture(picture, _bytes(_texels(texture) * first.color))
    names = [f"float {name}" for name in ("x", "y", "z", "nx", "ny", "nz")]
    names += ["float texture_u", "float texture_v"] if texture else ["uchar red", "uchar green", "uchar blue"]
    header = ["ply", "format ascii 1.0", *[f"comment TextureFile {picture.name}"] * bool(texture)]
    header += [f"element vertex {count}", *(f"property {name}" for name in names)]
    header += [f"element face {sum(map(len, faces))}", "property list uchar int vertex_indices", "end_header\n"]
    vertex_line = " ".join(["%.8g"] * 3 + ["%.5f"] * 3 + (["%.7g"] * 2 if texture else ["%d"] * 3)) + "\n"
    with files.replacing(path, durable=False) as draft, draft.open("w", encoding="ascii", newline="\n") as file:
        file.write("\n".join(header))
        for line, table in ((vertex_line, np.vstack(rows)), ("3 %d %d %d\n", np.vstack(faces))):
            for part in np.split(table, range(_ROWS_AT_ONCE, len(table), _ROWS_AT_ONCE)):
                file.write(line * len(part) % tuple(part.ravel().tolist()))
    return [path, picture] if texture else [path]


def _unit(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300))


def _angle_weighted(points: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """Thürmer and Wüthrich's normals, which BOP's own models have."""
    corners = points[faces]
    onward, back = _unit(np.roll(corners, -1, 1) - corners), _unit(np.roll(corners, 1, 1) - corners)
    parts = _unit(np.cross(onward, back)) * np.arccos((onward * back).sum(2, keepdims=True).clip(-1, 1))
    return np.column_stack([np.bincount(faces.ravel(), part, len(points)) for part in parts.reshape(-1, 3).T])


def _uv(mesh: Mesh, texture: Texture) -> np.ndarray:
    uv, matrix = (mesh.uv, mesh.uv2)[texture.uv_set], texture.uv_matrix()
    return np.asarray((np.zeros((len(mesh.vertices), 2)) if uv is None else uv) @ matrix[:, :2].T + matrix[:, 2])


def _texels(texture: Texture, uv: np.ndarray | None = None) -> np.ndarray:
    """Linear RGB: all of them, or those at some places. A damaged image is white, as the renderer shows it."""
    try:
        values = texture.image.values()[..., :3]
    except FileError:
        values = np.ones((1, 1, 3), np.float32)
    if uv is not None:
        wrapped = {"repeat": uv % 1, "mirror": 1 - np.abs(uv % 2 - 1), "clamp": uv}
        x, y = (
            (wrapped[texture.wrap[k]][:, k] * n).astype(int).clip(0, n - 1) for k, n in enumerate(values.shape[1::-1])
        )
        values = values[y, x]
    unit = converted(values, np.float32)
    return unit if texture.image.is_linear else srgb_to_linear(unit)


def _colors(mesh: Mesh, material: Material) -> np.ndarray:
    colors = np.multiply(
        material.color, np.ones((len(mesh.vertices), 3)) if mesh.colors is None else mesh.colors[:, :3]
    )
    texture = material.color_texture
    return _bytes(colors * _texels(texture, _uv(mesh, texture)) if texture else colors)


def _bytes(linear: np.ndarray) -> np.ndarray:
    return converted(linear_to_srgb(linear), np.uint8)
