import pickle
import tempfile
import zipfile

import pytest

import ropetrace as rt
from gltf_files import Draft, picture, textured
from model_files import zipped

OBJ = "mtllib m.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nusemtl a\nf 1/1 2/1 3/1\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Loads an archive, and checks that nothing is left behind or written elsewhere."""
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))

    def load(files, **options):
        (tmp_path / "pack.zip").write_bytes(files if isinstance(files, bytes) else zipped(files))
        before = set(tmp_path.rglob("*"))
        try:
            return rt.load(tmp_path / "pack.zip", **options)
        finally:
            assert set(tmp_path.rglob("*")) == before

    return load


def assert_textured(scene):
    image = pickle.loads(pickle.dumps(scene.materials[0].color_texture.image))
    assert (image.pixels()[0, 0].tolist(), image.path, scene.warnings) == ([10, 20, 30, 255], None, [])
    assert "scratch" not in image.name


def test_gltf_in_nested_folders_beside_macos_litter(load):
    draft = textured("textures/é.png")
    files = {
        "a/b/Scene.GLTF": draft.text("scene.bin"),
        "a\\b\\scene.bin": draft.binary,
        "a/b/textures/é.png": picture(),
    }
    assert_textured(load(files | {"__MACOSX/x.glb": "litter", "._y.glb": "litter", "a/": ""}))


def test_an_obj_in_an_inner_archive_with_renamed_textures_outside(load):
    inner = zipped({"deep/er/m.obj": OBJ, "deep/er/m.mtl": "newmtl a\nmap_Kd D:\\work\\wood.jpg\n"})
    assert_textured(load({"source/model.zip": inner, "textures/wood.jpeg": picture()}))


def test_of_several_models_gltf_wins_and_takes_the_options(load):
    draft = Draft()
    for name in "ab":
        draft.add("scenes", name=name, nodes=[draft.add("nodes", name=name)])
    scene = load({"chair.obj": OBJ, "table.obj": OBJ, "gltf/chair.glb": draft.glb()}, scene="b")
    assert scene.nodes[0].name == "b"
    assert scene.warnings[0].endswith("chair.glb is shown; unpack the archive to open table.obj")


def test_messages_name_the_archive(load, tmp_path):
    inside = str(tmp_path / "pack.zip" / "m.glb")
    assert load({"m.glb": textured("gone.png").glb()}).warnings[0].startswith(f"{inside}: images[0]")
    with pytest.raises(rt.FileError) as broken:
        load({"m.glb": textured("a.png").glb()[:-9]})
    assert str(broken.value).startswith(f"{inside}: the file is truncated")
    scene = load({"m.glb": textured("a.png").glb(), "a.png": picture()[:45]})
    with pytest.raises(rt.FileError) as damaged:
        scene.materials[0].color_texture.image.pixels()
    assert str(damaged.value).startswith(inside)


def test_names_cannot_lead_out(load, tmp_path):
    escapes = {"../../../out.txt": "x", str(tmp_path / "absolute.txt"): "x", "../../wood.png": picture()}
    assert_textured(load({"m.glb": textured("wood.png").glb(), **escapes}))


def test_a_model_cannot_reach_files_outside(load, tmp_path):
    outside = tmp_path / "private.png"
    outside.write_bytes(picture((1, 1, 1, 255)))
    for files in (
        {"m.glb": textured(outside.as_posix()).glb()},
        {"m.obj": OBJ, "m.mtl": f"newmtl a\nmap_Kd {outside}\n"},
    ):
        scene = load(files)
        assert scene.materials[0].color_texture is None
        assert "private.png" in scene.warnings[0]
        assert_textured(load(files | {"maps/private.png": picture()}))


def test_a_model_cannot_read_a_material_library_outside(load, tmp_path):
    (tmp_path / "private.mtl").write_text("newmtl a\nKd 1 0 0\n")
    for name in ((tmp_path / "private.mtl").as_posix(), "../../../private.mtl"):
        scene = load({"m.obj": OBJ.replace("m.mtl", name)})
        assert scene.materials[0].color != (1, 0, 0) and "private.mtl" in scene.warnings[0]
    (tmp_path / "loose.obj").write_text(OBJ.replace("m.mtl", (tmp_path / "private.mtl").as_posix()))
    assert rt.load(tmp_path / "loose.obj").materials[0].color == (1, 0, 0)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped({"readme.txt": "hello"}), "holds no model"),
        (zipped({"source/m.blend": "x"}), "source/m.blend cannot be read"),
        (zipped({"m.obj": OBJ})[:-30], "damaged or truncated"),
        (zipped({"m.obj": OBJ}, zipfile.ZIP_STORED).replace(b"usemtl", b"USEMTL"), "damaged"),
        (zipped({"m.obj": OBJ}, zipfile.ZIP_LZMA), "unpack the archive first"),
        (zipped({"1.zip": zipped({"2.zip": zipped({"3.zip": zipped({"4.zip": zipped({})})})})}), "nested"),
    ],
    ids=range(6),
)
def test_refusals(load, data, message):
    with pytest.raises(rt.FileError, match=rf"pack\.zip.*{message}"):
        load(data)
