"""meshopt_streams.json holds generated data, each beside what meshoptimizer 1.3's encoder made of it."""

import base64
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ropetrace as rt
from gltf_files import Draft
from ropetrace.formats import gltf
from ropetrace.formats.gltf import meshopt
from ropetrace.formats.gltf.objects import Object

CASES = json.loads(Path(__file__).with_name("meshopt_streams.json").read_text())


def packed(name):
    return base64.b64decode(CASES[name]["packed"])


def plain(name, dtype):
    return np.frombuffer(base64.b64decode(CASES[name]["plain"]), dtype)


def decode(name, dtype, data=None):
    stream = memoryview(packed(name) if data is None else data)
    return np.frombuffer(meshopt.decode(Object(CASES[name]["view"], name, print), stream), dtype)


@pytest.mark.parametrize("name", ["version 0", "version 1", "indices"])
def test_lossless_streams(name):
    assert_array_equal(decode(name, "u1"), plain(name, "u1"))


def test_triangles_come_back_up_to_a_rotation():
    found, wanted = decode("triangles", "<u2").reshape(-1, 3), plain("triangles", "<u2").reshape(-1, 3)
    assert np.any([(np.roll(found, shift, 1) == wanted).all(1) for shift in range(3)], 0).all()


@pytest.mark.parametrize(
    ("name", "dtype", "one", "bits"),
    [
        ("octahedral 8", "i1", 127, 8),
        ("octahedral 12", "<i2", 32767, 12),
        ("quaternion", "<i2", 32767, 12),
        ("exponential", "<f4", 1, 15),
        ("color 6", "u1", 255, 6),
        ("color 12", "<u2", 65535, 12),
    ],
)
def test_filters(name, dtype, one, bits):
    found, wanted = decode(name, dtype).reshape(-1, 4) / one, plain(name, "<f4").reshape(-1, 4)
    if name == "quaternion":
        found *= np.sign((found * wanted).sum(1, keepdims=True))
    assert_allclose(found, wanted, atol=4 / 2**bits)


@pytest.mark.parametrize("name", ["version 0", "version 1", "triangles", "indices"])
def test_a_stream_of_the_wrong_length_is_damaged(name):
    for data in (b"", packed(name)[:20], packed(name)[: len(packed(name)) // 2], packed(name) + bytes(40)):
        with pytest.raises(rt.Error, match="damaged"):
            decode(name, "u1", data)


@pytest.mark.parametrize("extension", ["EXT_meshopt_compression", "KHR_meshopt_compression"])
def test_a_model_never_needs_its_fallback_buffer(tmp_path, extension):
    draft, data = Draft(), packed("exponential")
    draft.binary = data + bytes(-len(data) % 4)
    draft.json |= {"buffers": [{"byteLength": len(data)}, {"byteLength": 384}], "extensionsRequired": [extension]}
    stream = CASES["exponential"]["view"] | {"buffer": 0, "byteLength": len(data)}
    view = draft.add("bufferViews", buffer=1, byteLength=384, byteStride=16, extensions={extension: stream})
    draft.shape(POSITION=draft.add("accessors", bufferView=view, componentType=5126, type="VEC3", count=24))
    vertices = gltf.read(draft.save(tmp_path)).nodes[0].mesh.vertices
    assert_allclose(vertices, plain("exponential", "<f4").reshape(-1, 4)[:, :3], atol=1e-4)
