import pytest

import ropetrace as rt
from animated import corners


def write_frames(folder, numbers):
    for number in numbers:
        more = "v 1 1 0\nf 2 4 3\n" if number > 9 else ""
        (folder / f"frame_{number:03d}.obj").write_text(f"v 0 0 {number}\nv 1 0 0\nv 0 1 0\nf 1 2 3\n{more}")
    return folder / "frame_%03d.obj"


def test_each_frame_shows_its_file_at_any_rate(tmp_path):
    (tmp_path / "frame_7.obj").write_text("not one of them")
    scene = rt.load(write_frames(tmp_path, (8, 9, 10, 11)))
    for fps in (24, 29.97):
        scene.settings.fps = fps
        assert [corners(scene, frame / fps)[0, 2] for frame in (-1, 0, 0.9, 1, 2, 3, 9)] == [8, 8, 8, 9, 10, 11, 11]
        assert scene.animations == {"sequence": 4 / fps}
    assert len(scene.posed(1).roots[0].mesh.faces) == 2 and not scene.warnings


def test_a_gap_holds_the_frame_before_it_and_is_reported(tmp_path):
    scene = rt.load(write_frames(tmp_path, (1, 2, 5)))
    assert [corners(scene, frame / 24)[0, 2] for frame in range(5)] == [1, 2, 2, 2, 5]
    [warning] = scene.warnings
    assert "frame_003.obj to frame_004.obj are missing" in warning


def test_a_scene_file_refers_to_the_sequence(tmp_path):
    rt.load(write_frames(tmp_path, (1, 2)), model_up="z").save(tmp_path / "scene.toml")
    assert "frame_%03d.obj" in (tmp_path / "scene.toml").read_text()
    assert corners(rt.load(tmp_path / "scene.toml"), 1 / 24)[0].tolist() == [0, 2, 0]


def test_objects_keep_their_materials_whatever_their_order(tmp_path):
    (tmp_path / "m.mtl").write_text("newmtl red\nKd 1 0 0\nnewmtl blue\nKd 0 0 1\n")
    for number, names in enumerate((("red", "blue"), ("blue", "red"))):
        faces = "".join(f"o {name}\nusemtl {name}\nf 1 2 3\n" for name in names)
        (tmp_path / f"{number}.obj").write_text(f"mtllib m.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\n{faces}")
    [node] = rt.load(tmp_path / "%d.obj").posed(1 / 24).roots
    assert [node.materials[slot].name for slot in node.mesh.slots] == ["blue", "red"]


def test_no_file_or_a_bad_one_is_refused_by_name(tmp_path):
    with pytest.raises(rt.FileError, match=r"no file has a name such as frame_001\.obj"):
        rt.load(tmp_path / "frame_%03d.obj")
    (tmp_path / "frame_002.obj").write_text("v 0 0 0\nf 1 2 3\n")
    with pytest.raises(rt.FileError, match=r"frame_002\.obj"):
        rt.load(write_frames(tmp_path, (1, 3)))
