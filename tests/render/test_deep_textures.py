"""Textures of more than 8 bits, and Basis Universal's, from the file to the albedo."""

import importlib.util
import io
import struct
import zlib

import numpy as np
import OpenEXR
import pytest
import tifffile

import ropetrace as rt
from gltf_files import TRIANGLE, Draft
from model_files import load
from ropetrace.scene import primitives
from ropetrace.scene.texture import srgb_to_linear
from texture_files import KTX2, QUARTERS
from tracing import from_above

SHORTS = np.uint16([[[30000, 30001, 100], [771, 65535, 0]]])
FLOATS = np.float32([[[0.5, 0.25, 0.125], [2**-12, 1, 0]]])
SQUARE = "mtllib a.mtl\nv -1 0 1\nv 1 0 1\nv 1 0 -1\nv -1 0 -1\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n"


def png16(values):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    rows = b"".join(b"\0" + row.astype(">u2").tobytes() for row in values)
    header = b"IHDR" + struct.pack(">II5B", values.shape[1], len(values), 16, 2, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(b"IDAT" + zlib.compress(rows)) + chunk(b"IEND")


def tiff(values, **options):
    tifffile.imwrite(file := io.BytesIO(), values, photometric="rgb", **options)
    return file.getvalue()


def exr(values):
    OpenEXR.File({"type": OpenEXR.scanlineimage}, {"RGBA"[: values.shape[2]]: values}).write(file := io.BytesIO())
    return file.getvalue()


FILES = {
    "a.png": (png16(SHORTS), srgb_to_linear(SHORTS / 65535)),
    "a.tif": (tiff(SHORTS, compression="lzw"), srgb_to_linear(SHORTS / 65535)),
    "b.tif": (tiff(FLOATS.transpose(2, 0, 1), planarconfig="separate"), FLOATS),
    "a.exr": (exr(FLOATS), FLOATS),
    "b.exr": (exr(np.dstack([FLOATS, [[1, 1]]]).astype("f4") / 2), FLOATS),  # premultiplied
    "a.hdr": (b"#?RADIANCE\n\n-Y 1 +X 2\n\x80\x40\x20\x80\x80\0\0\x75", [[[0.5, 0.25, 0.125], [2**-12, 0, 0]]]),
}


def albedo(scene):
    scene.materials[0].alpha_mode = "opaque"
    with rt.Renderer(scene) as renderer:
        return renderer.render(camera=from_above(1), size=(2, 1), layers="albedo")["albedo"]


@pytest.mark.parametrize("name", FILES)
def test_a_texture_keeps_its_precision_also_when_saved_and_exported(tmp_path, name):
    content, expected = FILES[name]
    (tmp_path / name).write_bytes(content)
    (tmp_path / "a.mtl").write_text(f"newmtl a\nmap_Kd {name}\n")
    model = load(tmp_path, "a.obj", SQUARE)
    np.testing.assert_allclose(albedo(model), expected, atol=3e-6)  # one step of 16 bits is 1.3e-5 at 30000
    scene, image = rt.Scene(), model.materials[0].color_texture.image
    copy = (rt.Image.linear if image.is_linear else rt.Image)(image.values())
    scene.add(model.nodes[0].mesh, rt.Material(1, color_texture=copy))
    for saved, tolerance in (("a.toml", 3e-6), ("a.glb", 2e-5)):
        scene.save(tmp_path / saved)
        np.testing.assert_allclose(albedo(rt.load(tmp_path / saved)), expected, atol=tolerance)


def test_floats_may_glow_beyond_1_and_their_mip_levels_keep_the_mean(tmp_path):
    checks = np.indices((64, 64)).sum(0) % 2 * 50.0
    scene = rt.Scene(environment=None)
    scene.add(primitives.plane(4), rt.Material(0, specular=0, emission=2, emission_texture=rt.Image.linear(checks)))
    scene.save(tmp_path / "a.glb")
    for each in (scene, rt.load(tmp_path / "a.glb")):
        with rt.Renderer(each) as renderer:
            color = renderer.render(camera=from_above(2), size=(2, 2), spp=4, mode="fast")["color"]
        np.testing.assert_allclose(color, 50, rtol=0.01)


def with_ktx2(data):
    draft = Draft()
    source = {"KHR_texture_basisu": {"source": draft.add("images", bufferView=draft.view(data), mimeType="image/ktx2")}}
    pbr = {"baseColorTexture": {"index": draft.add("textures", extensions=source)}}
    draft.shape(material=draft.add("materials", pbrMetallicRoughness=pbr), TEXCOORD_0=TRIANGLE[:, :2])
    draft.json["extensionsRequired"] = draft.json["extensionsUsed"] = ["KHR_texture_basisu"]
    return draft


@pytest.mark.parametrize("codec", KTX2)
def test_ktx2(tmp_path, codec):
    scene = rt.load(with_ktx2(KTX2[codec]).save(tmp_path))
    pixels = scene.materials[0].color_texture.image.pixels()
    assert pixels.shape == (8, 8, 4) and not scene.warnings
    np.testing.assert_allclose(pixels[2::4, 2::4], QUARTERS, atol=6)  # ETC1S has 5 bits for a block's colour


def test_ktx2_without_its_extra_gives_the_command(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(rt.FileError, match="needs the extra `ktx`; run `pip install opengl-basisu`"):
        rt.load(with_ktx2(KTX2["uastc"]).save(tmp_path))
