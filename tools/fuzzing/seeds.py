"""For each parser, small files that it reads. Between them they use most of what it knows; each one loads quickly."""

import base64
import functools
import gc
import io
import json
import re
import struct
import tempfile
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import animated
import gltf_files
import model_files
import ropetrace as rt
import scene_files
import texture_files
import unity_files as unity
import usd_files
from fbx_files import fbx
from fuzzing.mutations import BINARY, GLB, HEADED, JSON, TEXT, TOML, XML, Mutation, one_of, zip_member
from gltf_files import TRIANGLE, Draft
from ropetrace.formats.camera_files import read_cameras
from ropetrace.formats.exr import read_exr
from ropetrace.formats.hdr import read_hdr
from ropetrace.formats.mtl import materials_for
from ropetrace.formats.pictures import read_image

ROOT = Path(__file__).resolve().parents[2]
PNG = model_files.png([[9]])
TRIANGLE_OBJ = b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"


def load(path: Path) -> None:
    scene = rt.load(path)
    bounds = scene.bounds()
    assert bounds is None or np.isfinite(bounds).all(), "the scene's bounds are not finite"


@dataclass
class Seed:
    name: str
    content: bytes | str
    mutation: Mutation
    read: Callable[[Path], object] = load
    beside: dict[str, bytes] = field(default_factory=dict)  # other files, which stay whole


def obj() -> list[Seed]:
    plain = "g a\nv 0 0 0 1\nv 1 0 \\\n0\nv 1 1 0\nv 0 1 0\nvn 0 0 1\nf 1//1 2//1 3//1 4//1\nl 1 2 # end\np 3 4\n"
    return [Seed("a.obj", content, TEXT) for content in (model_files.OBJ, plain, TRIANGLE_OBJ)]


def mtl() -> list[Seed]:
    def read(path: Path) -> object:
        return materials_for(path.with_suffix(".obj"), [path.name], ["red"], False, [])

    glass = "newmtl red\nillum 7\nTf 1 0.5 0\nTr 0.2\nKe 2\nPr 0.1\nPs 1\nmap_d -imfchan m -clamp on a.png\n"
    blender = "# Blender\nnewmtl red\nKa 1\nNs 9\nillum 3\nmap_Ns a.png -mm 0 1\nnewmtl b\nKd 200 0 0\n"
    return [Seed("m.mtl", content, TEXT, read, {"a.png": PNG}) for content in (model_files.MTL, glass, blender)]


def off() -> list[Seed]:
    full = "STCNOFF3 1 0\n" + "".join(f"{x} {y} 0 0 0 1 1 0 0 1 {x} {y}\n" for x, y, _ in TRIANGLE) + "3 0 1 2\n"
    binary = b"OFF BINARY\n" + struct.pack(">3i9f5i3f", 3, 1, 0, *TRIANGLE.flat, 3, 0, 1, 2, 3, 1, 0, 0)
    return [Seed("a.off", model_files.OFF, TEXT), Seed("a.off", full, TEXT), Seed("a.off", binary, BINARY)]


def ply() -> list[Seed]:
    start = "ply\nformat ascii 1.0\ncomment TextureFile a.png\nelement vertex 3\n"
    start += "".join(f"property float {name}\n" for name in "xyz")
    indices, points = "property list int int vertex_indices\n", "end_header\n0 0 0\n1 0 0\n0 1 0\n"
    strips = f"{start}element tristrips 1\n{indices}{points}4 0 1 2 -1\n"
    textured = f"{start}element face 1\n{indices}property list uchar float texcoord\n{points}3 0 1 2 6 0 0 1 0 0 1\n"
    edges = f"{start}element edge 1\nproperty int vertex1\nproperty int vertex2\n{points}0 2\n"
    binaries = model_files.binary_ply(), model_files.binary_ply(">", [(3, 4, 5)])
    texts = [
        Seed("a.ply", content, TEXT, beside={"a.png": PNG})
        for content in (model_files.PLY, strips, textured, start + points, edges)
    ]
    return texts + [Seed("a.ply", content, HEADED) for content in binaries]


def xyz() -> list[Seed]:
    contents = "0 0 0 255 9 0\n1.5 2 -3 0 0 7\n", "//X,Y,Z,R,G,B\n0,0,0,1,0.5,0\n1,1,1,0,0,0\n", "0,5;1;2\n3;4;5\n"
    return [Seed("a.xyz", content, TEXT) for content in (*contents, ',"x (m)",y,z\n0,1,,3\n1,"2,5",3,4\n')]


def stl() -> list[Seed]:
    binaries = model_files.binary_stl(), model_files.binary_stl(b"COLOR=abc", (0x8001, 7))
    return [Seed("a.stl", model_files.STL, TEXT), *(Seed("a.stl", content, BINARY) for content in binaries)]


def collada() -> list[Seed]:
    whole = model_files.DAE
    glazed = whole.replace("<!--more-->", '<transparent opaque="RGB_ZERO"><texture texture="sampler"/></transparent>')
    bare = re.sub(r"<library_(images|effects|materials|nodes|visual_scenes)>.*?</library_\1>", "", whole, flags=re.S)
    bare = re.sub(r"<scene>.*</scene>", "", bare)
    strips = bare.replace("polylist", "tristrips")
    skin = '<controller id="c"><skin source="#ell"><bind_shape_matrix>' + "1 0 0 0 0 " * 3 + "1</bind_shape_matrix>"
    node = '<node><lookat>0 0 1 0 0 0 0 1 0</lookat><instance_controller url="#c"/></node>'
    skinned = strips.replace("</COLLADA>", f"{skin}</skin></controller><visual_scene>{node}</visual_scene></COLLADA>")
    return [
        Seed("a.dae", content, XML, beside={"a b.png": PNG})
        for content in (glazed, bare, skinned, model_files.SKINNED_DAE)
    ]


def threemf() -> list[Seed]:
    plain = re.sub(r"<(basematerials|m:\w+group|m:multiproperties).*?</\1>", "", model_files.MODEL, flags=re.S)
    plain = re.sub(r' (pid|pindex|p\d)="\d"', "", plain)
    mutation = one_of(*[zip_member(XML)] * 4, BINARY)
    return [Seed("a.3mf", model_files.threemf(model), mutation) for model in (model_files.MODEL, plain)]


def gltf() -> list[Seed]:
    def read(path: Path) -> None:
        scene = rt.load(path)
        if scene.animations:
            scene.posed(0.5)

    surface, geometry, placed = Draft(), Draft(), Draft()
    texture = surface.texture(gltf_files.picture(), sampler=surface.add("samplers", wrapS=33071))
    texture["extensions"] = {"KHR_texture_transform": {"rotation": 1, "scale": [2, 2], "texCoord": 1}}
    glossy = {"KHR_materials_pbrSpecularGlossiness": {"specularGlossinessTexture": texture, "glossinessFactor": 0.5}}
    material = surface.add("materials", extensions=glossy, alphaMode="MASK", extras={"ropetrace": {"ior": 2}})
    surface.shape(material=material, TEXCOORD_1=TRIANGLE[:, :2])

    view = {"bufferView": geometry.view(bytes(12)), "componentType": 5121}
    target = {"POSITION": geometry.accessor(TRIANGLE, sparse={"count": 1, "indices": view, "values": dict(view)})}
    geometry.shape(indices=[0, 1, 2], mode=5, targets=[target])
    geometry.json["nodes"][0]["weights"] = [1]
    geometry.json["meshes"][0]["primitives"] += [geometry.primitive(mode=0), geometry.primitive(mode=2, indices=[0, 1])]

    placed.json["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "spot", "range": 1, "color": [1, 1, 1]}]}}
    camera = placed.add("cameras", type="perspective", perspective={"yfov": 1})
    lamp = placed.add("nodes", extensions={"KHR_lights_punctual": {"light": 0}}, scale=[1, 2, 3])
    top = placed.add("nodes", children=[lamp], camera=camera, matrix=[*np.eye(4).flat])
    placed.add("scenes", nodes=[top], extras={"ropetrace": {"spp": 2, "environment": {"sun_azimuth": 3}}})

    copies = animated.moving("scale", [0, 1], [[1, 1, 1]] * 6, "CUBICSPLINE")
    copies.json["nodes"][0]["extensions"] = {"EXT_mesh_gpu_instancing": {"attributes": {"SCALE": 0}}}
    seeds = [Seed("a.glb", draft.glb(), GLB, read) for draft in (surface, geometry, copies, animated.arm())]
    return [*seeds, Seed("a.gltf", placed.text(), JSON, read), Seed("a.gltf", geometry.text(), JSON, read)]


def meshopt() -> list[Seed]:
    from ropetrace.formats.gltf.meshopt import decode
    from ropetrace.formats.gltf.objects import Object

    def read(view: dict[str, Any], path: Path) -> object:
        with np.errstate(all="ignore"):  # as in all of glTF's reader
            return decode(Object(view, path.name, print), memoryview(path.read_bytes()))

    cases = json.loads((ROOT / "tests/formats/gltf/meshopt_streams.json").read_bytes()).values()
    return [Seed("a.bin", base64.b64decode(c["packed"]), BINARY, functools.partial(read, c["view"])) for c in cases]


def archive() -> list[Seed]:
    inner = model_files.zipped({"b/a.off": "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n"})
    contents = {"a/a.obj": TRIANGLE_OBJ, "a.jpeg": "x"}, {"a.zip": inner, "a.blend": "x"}
    return [Seed("a.zip", model_files.zipped(files), one_of(BINARY, zip_member(HEADED))) for files in contents]


def unity_text() -> list[Seed]:
    def asset(name: str, content: bytes | str) -> dict[str, bytes]:
        meta = f"guid: {unity.guid(name)}\nModelImporter:\n  fileIDToRecycleName:\n    4300000: default\n"
        return {name: content.encode() if isinstance(content, str) else content, f"{name}.meta": meta.encode()}

    light = unity.component("Light", 15, 10, "m_Type: 0", "m_Color: {r: 1, g: 1, b: 1}")
    settings = unity.document("RenderSettings", 2, "m_AmbientMode: 0", "m_SkyboxMaterial: {fileID: 1}")
    lit = unity.thing(10, '"a\\u00e9"') + light + unity.component("Camera", 16, 10, "field of view: 60") + settings
    red = unity.material("red", keywords="_EMISSION", textures={"_MainTex": "a.png"}, _Color=(1, 0, 0, 1), _Mode=1)
    stored = unity.thing(10, "a", mesh=unity.ref(5)) + unity.stored_triangle(5)
    placed = unity.instance(5, "b.prefab", (12, "m_Materials.Array.size", 2), (11, "m_LocalScale.x", 2), removed=[13])
    placed += unity.stripped("Transform", 6, 11, "b.prefab", 5)
    model = asset("b.obj", TRIANGLE_OBJ)
    user = {"a.unity": unity.thing(10, "a", mesh=unity.ref(4300000, "b.obj"), materials=["b.mat"]).encode()}
    beside = asset("b.prefab", unity.thing(10, "b", mesh=unity.ref(7))) | asset("a.png", PNG)
    beside |= model | asset("b.mat", red)
    return [
        *(Seed("c.unity", content, TEXT, beside=beside) for content in (lit, stored, placed) * 2),
        Seed("b.mat", red, TEXT, lambda path: load(path.with_name("a.unity")), beside | user),
        Seed("b.obj.meta", model["b.obj.meta"], TEXT, lambda path: load(path.with_name("a.unity")), beside | user),
    ]


def unity_binary() -> list[Seed]:
    return [Seed("a.prefab", unity.binary_prefab(version), BINARY) for version in (17, 21, 22)]


def hdr() -> list[Seed]:
    header = b"#?RADIANCE\nEXPOSURE=2\nFORMAT=32-bit_rle_%s\n\n%s\n"
    by_channel = header % (b"rgbe", b"-Y 2 +X 8") + (b"\2\2\0\x08" + b"\x85\x80\3abc" * 4) * 2
    by_pixel = header % (b"xyze", b"+X 2 -Y 3") + b"abc\x80\1\1\1\2" * 2
    return [Seed("a.hdr", content, HEADED, read_hdr) for content in (by_channel, by_pixel)]


def _scene_files(read: Callable[[Path], object]) -> list[Seed]:
    """The manual's examples, with smaller models and shapes."""
    manual = (ROOT / "docs/scene-file.md").read_text("utf-8").replace("car.glb", "car.gltf")
    examples = re.findall(r"```toml\n(.*?)```", manual.replace('"cylinder"', '"cylinder", segments = 3'), re.DOTALL)
    examples += ['[[nodes]]\nid = 4\nkeys = [{ time = 0, scale = 2 }, { time = 1, interpolation = "smooth" }]\n']
    examples += ["[cameras.a]\ncalibration = { size = [4, 4], fx = 1, fy = 1, cx = 2, cy = 2 }\n"]
    car = Draft()
    paint = car.add("meshes", primitives=[car.primitive(material=car.add("materials", name="Paint"))])
    for name in ("Body", "Lamp", "Road", "Driver"):
        car.add("nodes", name=name, mesh=paint if name == "Body" else None)
    beside = {"car.gltf": car.text().encode(), "wood.png": PNG, "sunset.hdr": b""}
    return [Seed("a.toml", example, TOML, read, beside) for example in examples]


def scene_file() -> list[Seed]:
    return _scene_files(load)


def scene_saving() -> list[Seed]:
    def read(path: Path) -> None:
        scene = rt.load(path)
        scene.add(name="one more")
        try:
            scene.save(path)
            again = rt.load(path)
        except rt.Error as error:
            raise AssertionError("a scene that loads cannot be saved and loaded again") from error
        assert scene_files.describe(again) == scene_files.describe(scene), "saving changed the scene"

    return _scene_files(read)


def npz() -> list[Seed]:
    def packed(**arrays: Any) -> bytes:
        members = {}
        for name, array in arrays.items():
            np.save(file := io.BytesIO(), array)
            members[f"{name}.npy"] = file.getvalue()
        return model_files.zipped(members, zipfile.ZIP_STORED)

    mutation, user = one_of(BINARY, *[zip_member(HEADED)] * 3), {"a.toml": b'nodes = [{ mesh.file = "a.npz" }]'}
    cameras = packed(K=np.eye(3), R=[np.eye(3)] * 2, t=np.zeros((2, 3)), size=(4, 4))
    mesh = packed(vertices=TRIANGLE, faces=[[0, 1, 2]])
    return [
        Seed("a.npz", cameras, mutation, read_cameras),
        Seed("a.npz", mesh, mutation, lambda path: load(path.with_suffix(".toml")), user),
    ]


def camera_json() -> list[Seed]:
    frames = [{"transform_matrix": np.eye(4, dtype=int).tolist(), "file_path": "a"}]
    documents = [
        {"camera_model": "OPENCV", "w": 4, "h": 4, "fl_x": 2, "cx": 2, "k1": 0.1, "frames": frames},
        {"camera_model": "ORTHOPHOTO", "camera_angle_x": 1, "frames": frames},
        {"K": [2, 0, 2, 0, 2, 2, 0, 0, 1], "size": [4, 4], "cameras": [{"rvec": [0, 1, 0], "t": [0, 0, 1], "D": []}]},
    ]
    return [Seed("a.json", json.dumps(each, indent=1), JSON, read_cameras, {"a.png": PNG}) for each in documents]


def colmap() -> list[Seed]:
    files = {
        "cameras.txt": b"# lenses\n1 OPENCV 640 480 500 510 320 230.5 0.1 0.2 0.3 0.4\n",
        "images.txt": b"5 1 0 0 0 0.5 -1 4 1 a b.png\n1.5 2.5 -1\n",
    }
    forms = (files, TEXT), (model_files.COLMAP_BINARY, BINARY)
    return [Seed(name, data, damage, read_cameras, form) for form, damage in forms for name, data in form.items()]


def exr() -> list[Seed]:
    import OpenEXR

    OpenEXR.File({"type": OpenEXR.scanlineimage}, {"RGB": np.ones((2, 2, 3), "f2")}).write(file := io.BytesIO())
    return [Seed("a.exr", file.getvalue(), BINARY, read_exr)]


def draco() -> list[Seed]:
    import DracoPy

    def read(path: Path) -> None:
        load(gltf_files.with_draco(path.read_bytes()).save(path.parent))

    packed = (DracoPy.encode(TRIANGLE, np.array([[0, 1, 2]]), preserve_order=kept) for kept in (False, True))
    return [Seed("a.drc", content, BINARY, read) for content in packed]


def fbx_text() -> list[Seed]:
    return [Seed("a.fbx", fbx([("a", None, {"Lcl Scaling": (1, 2, 3)})], texture="a.png"), TEXT, beside={"a.png": PNG})]


def _usd_seeds(read: Callable[[Path], object]) -> list[Seed]:
    inputs = (
        "color3f inputs:diffuseColor.connect = </m/map.outputs:rgb>",
        "float inputs:opacity.connect = </m/map.outputs:r>",
    )
    painted = usd_files.painted(*inputs, shaders=usd_files.texture("float4 inputs:scale = (1, 2, 1, 1)"))
    kinds = {"Camera": "float focalLength", "SphereLight": "float inputs:radius", "Capsule": "double height"}
    kinds |= {"RectLight": "float inputs:width", "CylinderLight": "float inputs:length"}
    curve = "point3f[] points = [(0, 0, 0), (1, 0, 0)]\nint[] curveVertexCounts = [2]\nfloat[] widths = [1, 2]"
    staged = usd_files.stage(
        usd_files.prim("Points", "a", curve),
        usd_files.prim("BasisCurves", "b", curve),
        usd_files.prim("DomeLight", "c", "asset inputs:texture:file = @a.png@"),
        *(usd_files.prim(kind, kind, f"{size} = 2") for kind, size in kinds.items()),
    )
    contents = painted, staged, usd_files.RIG, usd_files.INSTANCES
    return [Seed("a.usda", content, TEXT, read, {"a.png": PNG}) for content in contents]


def usd_stage() -> list[Seed]:
    """Our part of the reader, without the process that takes a second to start."""
    from pxr import Tf

    from ropetrace.formats.usd.stage import read_stage

    def read(path: Path) -> object:
        gc.collect()  # USD does not read a file again while its layer lives
        with Tf.DiagnosticTrap() as trap:  # the library's warnings go to stderr
            try:
                return read_stage(path)
            finally:
                trap.Clear()

    return _usd_seeds(read)


def usd_binary() -> list[Seed]:
    from pxr import Sdf

    (layer := Sdf.Layer.CreateAnonymous(".usda")).ImportFromString(usd_files.RIG)
    with tempfile.TemporaryDirectory() as folder:
        layer.Export(f"{folder}/a.usdc")
        return [Seed("a.usdc", Path(folder, "a.usdc").read_bytes(), BINARY)]


def textures() -> list[Seed]:
    import imagecodecs

    deep = np.arange(48, dtype=np.uint16).reshape(4, 4, 3)
    files = imagecodecs.png_encode(deep), imagecodecs.tiff_encode(deep.astype("f4")), *texture_files.KTX2.values()
    return [Seed("a.png", bytes(content), BINARY, lambda path: read_image(path).values()) for content in files]


OURS = {
    make.__name__: make
    for make in (
        *(obj, mtl, off, ply, stl, xyz, collada, threemf, gltf, meshopt, archive, unity_text, unity_binary),
        *(hdr, scene_file, npz, camera_json, colmap),
    )
}
# Run only when named: the saving of what was read, and the formats that a library parses for us.
OTHERS = {make.__name__: make for make in (scene_saving, exr, draco, fbx_text, usd_stage, usd_binary, textures)}
