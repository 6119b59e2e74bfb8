"""A file of any size in each format. A count is of triangles, nodes or the like."""

import io
import json
import zipfile
from collections.abc import Callable

import numpy as np

import ropetrace as rt
from ropetrace.formats import gltf
from ropetrace.formats.gltf import container

_COLUMNS = 500
_TRIANGLE = [[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2]]


def _terrain(triangles: int) -> tuple[np.ndarray, np.ndarray]:
    grid = np.arange((triangles // 2 // _COLUMNS + 1) * (_COLUMNS + 1)).reshape(-1, _COLUMNS + 1)
    x, z = np.divmod(grid.ravel(), _COLUMNS + 1)
    a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    vertices = np.column_stack([x, np.random.default_rng(0).random(len(x)), z]).astype("<f4")
    return vertices, np.stack([a, b, c, a, c, d], -1).reshape(-1, 3).astype("<i4")


def lines(pattern: bytes, rows: np.ndarray) -> bytes:
    """The pattern, filled in with each row."""
    blocks = np.array_split(rows, len(rows) // 100_000 + 1)
    return b"".join(pattern * len(block) % tuple(block.ravel().tolist()) for block in blocks)


def _zipped(name: str, content: bytes) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        packed.writestr(name, content)
    return file.getvalue()


def obj(count: int) -> bytes:
    vertices, faces = _terrain(count)
    return lines(b"v %.4f %.4f %.4f\n", vertices) + lines(b"f %d %d %d\n", faces + 1)


def xyz(count: int) -> bytes:
    return lines(b"%.4f %.4f %.4f 255 128 0\n", _terrain(2 * count)[0][:count])


def usd(count: int) -> bytes:
    vertices, faces = _terrain(count)
    arrays = b"point3f[] points = [%s]\n" % lines(b"(%.4f, %.4f, %.4f),", vertices)[:-1]
    arrays += b"int[] faceVertexIndices = [%s]\n" % lines(b"%d, %d, %d,", faces)[:-1]
    return b'#usda 1.0\ndef Mesh "a" {\n%sint[] faceVertexCounts = [%s]\n}\n' % (arrays, (b"3," * count)[:-1])


def usd_prims(count: int) -> bytes:
    mesh = b"point3f[] points = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]\nint[] faceVertexIndices = [0, 1, 2]\n"
    return b"#usda 1.0\n" + lines(b'def Mesh "a%d" {\n' + mesh + b"int[] faceVertexCounts = [3]\n}\n", np.arange(count))


def _lists(vertices: np.ndarray, faces: np.ndarray) -> bytes:
    return lines(b"%.4f %.4f %.4f\n", vertices) + lines(b"3 %d %d %d\n", faces)


def off(count: int) -> bytes:
    vertices, faces = _terrain(count)
    return b"OFF\n%d %d 0\n" % (len(vertices), count) + _lists(vertices, faces)


def _ply_header(kind: bytes, vertices: int, faces: int) -> bytes:
    header = b"ply\nformat %s 1.0\nelement vertex %d\nproperty float x\nproperty float y\nproperty float z\n"
    return (header + b"element face %d\nproperty list int int vertex_indices\nend_header\n") % (kind, vertices, faces)


def text_ply(count: int) -> bytes:
    vertices, faces = _terrain(count)
    return _ply_header(b"ascii", len(vertices), count) + _lists(vertices, faces)


def binary_ply(count: int) -> bytes:
    vertices, faces = _terrain(count)
    body = vertices.tobytes() + np.insert(faces, 0, 3, axis=1).tobytes()
    return _ply_header(b"binary_little_endian", len(vertices), count) + body


def text_stl(count: int) -> bytes:
    vertices, faces = _terrain(count)
    facet = b"facet normal 0 1 0\nouter loop\n" + b"vertex %.3f %.3f %.3f\n" * 3 + b"endloop\nendfacet\n"
    return b"solid\n" + lines(facet, vertices[faces]) + b"endsolid\n"


def binary_stl(count: int) -> bytes:
    vertices, faces = _terrain(count)
    facets = np.zeros(count, [("normal", "<3f4"), ("corners", "<f4", (3, 3)), ("color", "<u2")])
    facets["corners"] = vertices[faces]
    return bytes(80) + count.to_bytes(4, "little") + facets.tobytes()


def _collada(vertices: np.ndarray, faces: np.ndarray, nodes: int) -> bytes:
    return b"""<COLLADA><geometry id="g"><mesh><source id="s"><float_array>%s</float_array>
<technique_common><accessor stride="3"/></technique_common></source>
<triangles><input semantic="POSITION" source="#s"/><p>%s</p></triangles></mesh></geometry>
<visual_scene>%s</visual_scene></COLLADA>""" % (
        lines(b"%.4f %.4f %.4f ", vertices),
        lines(b"%d %d %d ", faces),
        lines(b'<node><translate>%d 0 0</translate><instance_geometry url="#g"/></node>\n', np.arange(nodes)),
    )


def collada(count: int) -> bytes:
    return _collada(*_terrain(count), 1)


def collada_nodes(count: int) -> bytes:
    return _collada(np.array(_TRIANGLE[0]), np.array(_TRIANGLE[1]), count)


def threemf(count: int) -> bytes:
    vertices, faces = _terrain(count)
    mesh = lines(b'<vertex x="%.4f" y="%.4f" z="%.4f"/>\n', vertices) + lines(
        b'<triangle v1="%d" v2="%d" v3="%d"/>\n', faces
    )
    model = b'<model><object id="1"><mesh>%s</mesh></object><build><item objectid="1"/></build></model>' % mesh
    return _zipped("3D/3dmodel.model", model)


def glb(count: int) -> bytes:
    scene = rt.Scene()
    scene.add(rt.Mesh(*_terrain(count)))
    return gltf.to_bytes(scene)


def gltf_nodes(count: int) -> bytes:
    scene = rt.Scene()
    for number in range(count):
        scene.add(rt.Mesh(*_TRIANGLE), rt.Material(name=str(number)))
    return gltf.to_bytes(scene)


def draco(count: int) -> bytes:
    import DracoPy

    data = DracoPy.encode(*_terrain(count), quantization_bits=16, compression_level=7)
    packed = {"KHR_draco_mesh_compression": {"bufferView": 0, "attributes": {"POSITION": 0}}}
    root = {
        "asset": {"version": "2.0"},
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "extensions": packed}]}],
        "accessors": [{"componentType": 5126, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "buffers": [{}],
    }
    return container.pack(root, data)


def archive(count: int) -> bytes:
    return _zipped("a.glb", glb(count))


def fbx(count: int) -> bytes:
    vertices, faces = _terrain(count)
    faces[:, 2] = ~faces[:, 2]  # which ends a polygon
    return b"""; FBX 7.4.0 project file
FBXHeaderExtension: {\nFBXVersion: 7400\n}
Objects: {
Geometry: 1, "Geometry::g", "Mesh" {\nVertices: *%d {\na: %s\n}\nPolygonVertexIndex: *%d {\na: %s\n}\n}
Model: 2, "Model::m", "Mesh" {\n}
}
Connections: {\nC: "OO",2,0\nC: "OO",1,2\n}
""" % (vertices.size, lines(b"%.4f,%.4f,%.4f,", vertices)[:-1], faces.size, lines(b"%d,%d,%d,", faces)[:-1])


def obj_objects(count: int) -> bytes:
    part = b"o part%d\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl m%d\nf -3 -2 -1\n"
    return b"mtllib a.mtl\n" + b"".join(part % (number, number) for number in range(count))


def unity(count: int) -> bytes:
    parts = (
        ("GameObject", "m_Name: quad"),
        ("Transform", "m_LocalPosition: {x: 1, y: 2, z: 3}"),
        ("MeshRenderer", "m_Enabled: 1"),
        ("MeshFilter", "m_Mesh: {fileID: 10210, guid: 0000000000000000e000000000000000}"),
    )
    return "".join(
        f"--- !u!1 &{first + k}\n{kind}:\n  m_GameObject: {{fileID: {first}}}\n  {field}\n"
        for first in range(1, 4 * count, 4)
        for k, (kind, field) in enumerate(parts)
    ).encode()


def scene_file(count: int) -> bytes:
    node = b'[[nodes]]\nname = "n%d"\nshape = "plane"\nposition = [%d, 0, 0]\nmaterial = { roughness = 0.5 }\n'
    return b"".join(node % (number, number) for number in range(count))


def transforms(count: int) -> bytes:
    frames = [{"transform_matrix": np.eye(4).tolist()}] * count
    return json.dumps({"w": 640, "h": 480, "fl_x": 500, "frames": frames}).encode()


def matrices(count: int) -> bytes:
    np.savez(file := io.BytesIO(), K=np.eye(3), R=[np.eye(3)] * count, t=np.zeros((count, 3)), size=(640, 480))
    return file.getvalue()


def colmap(count: int) -> bytes:
    return lines(b"%d 1 0 0 0 0 0 4 1 a.png\n" + b"1.5 2.5 -1 " * 500 + b"\n", np.arange(count))


def hdr(count: int) -> bytes:
    line = b"\2\2\x08\0" + (b"\x80" + bytes(range(20, 148))) * 64  # four channels of 2048, in spans of 128
    return b"#?RADIANCE\n\n-Y %d +X 2048\n" % (count // 2048) + line * (count // 2048)


def exr(count: int) -> bytes:
    import OpenEXR

    pixels = np.random.default_rng(0).integers(0, 4, (count // 2048, 2048, 3), np.uint8).astype("f2")
    header = {"type": OpenEXR.scanlineimage, "compression": OpenEXR.PIZ_COMPRESSION}
    OpenEXR.File(header, {"RGB": pixels}).write(file := io.BytesIO())
    return file.getvalue()


def companions(count: int, main: Callable[[int], bytes]) -> dict[str, bytes]:
    """The files that go beside the one that `main` makes."""
    if main is obj_objects:
        return {"a.mtl": lines(b"newmtl m%d\nKd 1 0 0\n", np.arange(count))}
    return {"cameras.txt": b"1 PINHOLE 640 480 500 500 320 240\n"} if main is colmap else {}
