"""Small files that ask for too much are refused quickly, in a process that has only 2 GB."""

import io
import json
import struct
import zipfile
import zlib
from pathlib import Path

import DracoPy
import numpy as np
import OpenEXR
import PIL.Image
import pytest

import model_files as files
import ropetrace as rt
import unity_files as unity
from commands import spawn
from gltf_files import TRIANGLE, Draft, data_uri, textured, with_draco
from model_files import zipped
from ropetrace.formats import limits
from ropetrace.formats.pictures import image_from_bytes

READ_ALL = """
import json, resource, sys, time
from pathlib import Path
import ropetrace as rt
from ropetrace.formats import camera_files, exr, hdr

resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
readers = {".exr": exr.read_exr, ".hdr": hdr.read_hdr, ".npz": camera_files.read_cameras}
for path in map(Path, sys.argv[1:]):
    start = time.process_time()
    try:
        message = " ".join(readers.get(path.suffix, rt.load)(path).warnings)
    except rt.FileError as error:
        message = str(error)
    print(json.dumps([path.name, message, time.process_time() - start]))
"""


def zeros(count, padding=0):
    """An accessor with no buffer is all zeros."""
    draft = Draft()
    draft.shape(POSITION=draft.add("accessors", componentType=5126, type="VEC3", count=count))
    return draft.text() + " " * padding


def meshopt():
    draft = Draft()
    stream = {"buffer": 0, "byteLength": 64, "count": 2**30, "byteStride": 12, "mode": "ATTRIBUTES"}
    view = draft.view(bytes(64), extensions={"EXT_meshopt_compression": stream})
    draft.shape(POSITION=draft.add("accessors", bufferView=view, componentType=5126, type="VEC3", count=3))
    return draft.glb()


def draco(**options):
    """A true stream, but for its count of faces."""
    data = DracoPy.encode(TRIANGLE, np.array([[0, 1, 2]]), **options)
    at = data.index(b"\1\3" if options.get("preserve_order") else b"\0\3\1", 9) + 2 * ("preserve_order" not in options)
    return with_draco(data[:at] + b"\xff\xff\xff\x7f" + data[at + 1 :]).glb()


def many_instances():
    draft = Draft()
    places = draft.add("accessors", componentType=5120, type="VEC3", count=2_000_000)
    draft.shape()
    draft.json["nodes"][0]["extensions"] = {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": places}}}
    return draft.glb()


def flattened_instances():
    draft = Draft()
    mesh = draft.add("meshes", primitives=[draft.primitive(indices=[0, 1, 2] * 100_000)])
    draft.json["nodes"] = [{"mesh": mesh}] * 1001
    return draft.glb()


def shared_source():
    accessor = '<technique_common><accessor source="#a" stride="3"/></technique_common>'
    shape = (
        '<geometry><mesh><triangles><input semantic="POSITION" source="#s"/><p>0 1 2</p></triangles></mesh></geometry>'
    )
    source = f'<source id="s"><float_array id="a">{"0 " * 300_000}</float_array>{accessor}</source>'
    return f"<COLLADA>{source}<library_geometries>{shape * 2000}</library_geometries></COLLADA>"


def doubling(tag, first, use):
    return first + "".join(tag.format(k + 1, use.format(k) * 2) for k in range(40))


def npz(name, shape, descr="<f8", method=zipfile.ZIP_DEFLATED, **arrays):
    np.lib.format.write_array_header_1_0(file := io.BytesIO(), {"descr": descr, "fortran_order": False, "shape": shape})
    members = {f"{name}.npy": file.getvalue()}
    for key, array in arrays.items():
        np.save(file := io.BytesIO(), array)
        members[f"{key}.npy"] = file.getvalue()
    return zipped(members, method)


def exr(side):
    OpenEXR.File({"type": OpenEXR.scanlineimage}, {"RGB": np.ones((2, 2, 3), "f2")}).write(file := io.BytesIO())
    return file.getvalue().replace(struct.pack("<4i", 0, 0, 1, 1), struct.pack("<4i", 0, 0, 2 * side - 1, side - 1))


def png(side):
    header = b"IHDR" + struct.pack(">II5B", side, side, 8, 6, 0, 0, 0)
    return files.png([[9]])[:12] + header + struct.pack(">I", zlib.crc32(header)) + files.png([[9]])[33:]


def prefabs():
    made = {"0.prefab": unity.thing(10, "a")}
    for k in range(30):
        made[f"{k + 1}.prefab"] = unity.instance(1 << 2 * k, f"{k}.prefab") + unity.instance(2 << 2 * k, f"{k}.prefab")
    metas = {f"{name}.meta": f"guid: {unity.guid(name)}" for name in made}
    return made | metas | {"prefabs.unity": unity.instance(5, "30.prefab")}


def contents():
    """By name. A number stands for that many zeros, which take no room on the disk."""
    blanks = b" " * (20 << 20)
    vertices = unity.stored_triangle(5).replace("Count: 3", "Count: 999999999").replace("stream: 0", "stream: -1")
    components = '<object id="{}"><components>{}</components></object>'
    objects = doubling(components, '<object id="0"/>', '<component objectid="{}"/>')
    nodes = doubling('<node id="{}">{}</node>', '<node id="0"/>', '<instance_node url="#{}"/>')
    return prefabs() | {
        "large.obj": 5 << 30,
        "large.glb": 5 << 30,
        "large.toml": 17 << 20,
        "m.mtl": 65 << 20,
        "library.obj": files.OBJ,
        "texture.obj": files.OBJ.replace("m.mtl", "t.mtl"),
        "t.mtl": files.MTL,
        "a.png": png(30_000),
        "blank.gltf": textured(data_uri(png(16384))).text(),
        "nodes.gltf": '{"asset": {}, "nodes": [' + "{}," * 900_000 + "{}]}",
        "count.off": "OFF 999999999999 1 0\n0 0 0\n",
        "count.ply": files.binary_ply().replace(b"vertex 6", b"vertex 999999999999"),
        "count.stl": files.binary_stl()[:80] + b"\xff" * 104,
        "zeros.gltf": zeros(10**9),
        "padded.gltf": zeros(2 * 10**8, 10 << 20),
        "meshopt.glb": meshopt(),
        "draco.glb": draco(),
        "sequential.glb": draco(preserve_order=True),
        "metadata.glb": draco(create_metadata=True),
        "instances.glb": many_instances(),
        "frame1.glb": flattened_instances(),
        "source.dae": shared_source(),
        "nodes.dae": f'<COLLADA>{nodes}<visual_scene><node><instance_node url="#40"/></node></visual_scene></COLLADA>',
        "entities.dae": '<!DOCTYPE a [<!ENTITY a "a">]><COLLADA>&a;</COLLADA>',
        "parts.3mf": files.threemf(f'<model>{objects}<build><item objectid="40"/></build></model>'),
        "blanks.3mf": files.threemf(blanks),
        "lines.zip": zipped({"a.obj": blanks}),
        "nested.zip": zipped({f"{k}.zip": inner for inner in [zipped({"a.bin": blanks * 7})] for k in range(2)}),
        "twice.zip": zipped({"a.gltf": zeros(5 * 10**7, 10 << 20)}),
        "files.zip": zipped(dict.fromkeys(map(str, range(20_001)), b""), zipfile.ZIP_STORED),
        "runs.hdr": b"#?RADIANCE\n\n-Y 8192 +X 16384\n" + b"abc\x80\1\1\1\xff\1\1\1\x3f" * 8192,
        "size.hdr": b"#?RADIANCE\n\n-Y 99999 +X 99999\n",
        "window.exr": exr(8192),
        "size.exr": exr(20_000),
        "shape.npz": npz("t", (10**12, 3)),
        "rows.npz": npz("t", (10**12, 0)),
        "lzma.npz": npz("t", (0,), method=zipfile.ZIP_LZMA),
        "cameras.npz": npz("D", (0,), t=np.zeros((10**6, 3), "u1")),
        "shared.npz": npz("D", (0,), t=np.zeros((1000, 3)), K=np.zeros(10**6)),
        "keys.unity": unity.document("Light", 1, "a: " + "{" * 60 + "'" + ": b}" * 60),
        "vertices.unity": vertices + unity.thing(10, "a", mesh=unity.ref(5)),
        "key.toml": "a." * 500_000 + "a = 1",
        "shapes.toml": "".join(
            f'[[nodes]]\nshape = {{ kind = "torus", radius = {k + 1}, segments = 512 }}\n' for k in range(99)
        ),
        "itself.toml": '[[nodes]]\nmodel = "itself.toml"',
    }


GROWS = "would grow to over"
MESSAGES = {
    **dict.fromkeys(["large.obj", "large.glb"], "larger than 4,096 MiB"),
    **dict.fromkeys(["zeros.gltf", "padded.gltf", "meshopt.glb", "draco.glb", "sequential.glb", "metadata.glb"], GROWS),
    **dict.fromkeys(
        ["source.dae", "blanks.3mf", "lines.zip", "nested.zip", "twice.zip", "runs.hdr", "window.exr"], GROWS
    ),
    **dict.fromkeys(["blank.gltf", "nodes.gltf"], GROWS),
    **dict.fromkeys(["count.off", "count.ply", "count.stl"], "cut short"),
    **dict.fromkeys(["nodes.dae", "parts.3mf", "prefabs.unity"], "into more than"),
    **dict.fromkeys(["size.hdr", "size.exr", "texture.obj"], "scale it to 16384"),
    **dict.fromkeys(["shape.npz", "rows.npz"], "too short for its shape"),
    "large.toml": "larger than 16 MiB",
    "library.obj": "larger than 64 MiB",
    "instances.glb": "over 1,000,000 nodes",
    "frame%d.glb": "over 100,000,000 triangles",
    "entities.dae": "entities are not read",
    "files.zip": "over 20,000 files",
    "lzma.npz": "not compressed with Deflate",
    "cameras.npz": "over 250,000 cameras",
    "shared.npz": "K has the shape",
    "keys.unity": "",  # read, since a table is no key
    "vertices.unity": "its data is damaged",
    "key.toml": "nested too deeply",
    "shapes.toml": "over 10,000,000 triangles",
    "itself.toml": "cannot be placed as a model",
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for name, content in contents().items():
        with (folder / name).open("wb") as file:
            if isinstance(content, int):
                file.truncate(content)
            else:
                file.write(content.encode() if isinstance(content, str) else content)
    status, out, err = spawn("-c", READ_ALL, *MESSAGES, cwd=folder)
    assert (status, err) == (0, "")
    return {name: (message, seconds) for name, message, seconds in map(json.loads, out.splitlines())}


@pytest.mark.parametrize("name", MESSAGES)
def test_a_refusal_is_quick_and_names_the_cause(outcomes, name):
    message, seconds = outcomes[name]
    assert MESSAGES[name] in message and "memory" not in message and seconds < 10


@pytest.mark.parametrize("options", [{}, {"preserve_order": True}, {"create_metadata": True}])
def test_a_true_draco_stream_passes(tmp_path, options):
    path = with_draco(DracoPy.encode(TRIANGLE, np.array([[0, 1, 2]]), **options)).save(tmp_path)
    assert files.signed_areas(files.triangles(rt.load(path))) == pytest.approx([0.5], abs=1e-3)


@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
def test_pillows_own_limit_neither_applies_nor_changes(monkeypatch, kind):
    PIL.Image.new("L", (8, 8), 9).save(
        file := io.BytesIO(), kind, **{"compression": "tiff_lzw"} if kind == "TIFF" else {}
    )
    monkeypatch.setattr(PIL.Image, "MAX_IMAGE_PIXELS", 10)
    assert image_from_bytes(file.getvalue(), "a").pixels()[7, 7].tolist() == [9, 9, 9, 255]
    assert PIL.Image.MAX_IMAGE_PIXELS == 10


def test_the_manual_states_every_limit():
    table = (Path(__file__).parents[2] / "docs/formats.md").read_text("utf-8").partition("## Limits")[2]
    for name, value in vars(limits).items():
        if name.startswith("LARGEST_"):
            assert f"{value >> 30} GiB" in table if value >> 30 else f"{value >> 20} MiB" in table, name
        elif name.endswith("_PIXELS"):
            assert f"16384 × {value // 16384} " in table, name
        elif name.startswith(("MOST_", "DEEPEST_")):
            assert f" {value:,} " in table, name
        elif name.endswith("_GROWTH"):
            assert f"{value.free >> 20} MiB + {value.ratio:,} ×" in table, name
