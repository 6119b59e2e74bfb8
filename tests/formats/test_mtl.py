import pickle

import numpy as np
import pytest

from model_files import load, png

TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n"


def scene_with(folder, statements, header="", **images):
    for name, pixels in images.items():
        (folder / f"{name}.png").write_bytes(png(pixels))
    (folder / "my library.mtl").write_text(f"{header}\nnewmtl Material #25\n{statements.replace(';', chr(10))}\n")
    return load(folder, "a.obj", f"mtllib My Library.mtl\nusemtl Material #25\n{TRIANGLE}")


def material(*arguments, **images):
    return scene_with(*arguments, **images).materials[0]


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("Kd 0.5", {"color": (0.5, 0.5, 0.5), "specular": 0, "metallic": 0, "alpha_mode": "opaque"}),
        ("Kd 255 0 0 # bytes", {"color": (1, 0, 0)}),
        ("Ks 0.25 0.25 0;Ns 30;Ni 1", {"specular": 0.5, "specular_color": (1, 1, 0), "roughness": 0.5, "ior": 1.5}),
        ("Ks 1 1 1;illum 1", {"specular": 0}),
        ("Ke 17 12 4", {"emission": (17, 12, 4)}),
        ("d 0.25", {"alpha": 0.25, "alpha_mode": "blend"}),
        ("Tr 0.25", {"alpha": 0.75}),
        ("d 1;Tr 1", {"alpha": 1}),
        ("Tr 1", {"alpha": 1, "alpha_mode": "opaque"}),
        ("d 0.3;newmtl other;d 0", {"alpha": 0.3}),
        ("Tr 1;newmtl other;Kd 1 0 0", {"alpha": 1, "alpha_mode": "opaque"}),
        ("Kd 0;Ks 0.9 0.8 0.1;Ns 1000;illum 5", {"metallic": 1, "roughness": 0, "color": (0.9, 0.8, 0.1)}),
        ("Kd 0.01;Tf 0.1;Ni 2.5;illum 7", {"transmission": 1, "thickness": 1, "ior": 2.5, "color": (1, 1, 1)}),
        ("Kd 0.5;Tf 1 1 1;Ni 1;illum 4", {"transmission": 0, "alpha": 1}),
        ("Kd 0.5;d 0.25;illum 4", {"transmission": 0.75, "thickness": 0, "alpha": 1}),
        (
            "Ks 0;Pr .2;Pm .3;Ps .4;Pc .5;Pcr .6",
            {"roughness": 0.2, "metallic": 0.3, "sheen_color": (0.4,) * 3, "clearcoat_roughness": 0.6, "specular": 1},
        ),
    ],
)
def test_factors(tmp_path, statements, expected):
    found = material(tmp_path, statements)
    for name, value in expected.items():
        assert getattr(found, name) == pytest.approx(value), name


def test_blenders_meanings(tmp_path):
    found = material(tmp_path, "Ns 360;Ka 0.7 0.7 0.7;Ks 0.5 0.5 0.5;illum 3", "# Blender 4.2.0 MTL File: 'None'")
    assert (found.roughness, found.metallic, found.specular) == pytest.approx((0.4, 0.7, 1))


@pytest.mark.parametrize(
    "written", ["Textures/Old Oak.png", ".\\textures\\old oak.PNG", '"C:\\Users\\a\\Old Oak.png"', "Old%20Oak.png # x"]
)
def test_textures_are_found(tmp_path, written):
    (tmp_path / "Textures").mkdir()
    (tmp_path / "Textures" / "Old Oak.png").write_bytes(png([[9]]))
    found = material(tmp_path, f"Kd 0 0 0;map_Kd {written}")
    assert found.color_texture.image.pixels().tolist() == [[[9, 9, 9, 255]]]
    assert found.color == (1, 1, 1) and found.alpha_mode == "opaque"


def test_options_place_the_map_as_obj_does(tmp_path):
    texture = material(tmp_path, "map_Kd -s 2 3 1 -clamp on -o 0.1 -0.2 1.png", **{"1": [[9]]}).color_texture
    u, v = 0.3, 0.4
    np.testing.assert_allclose(texture.uv_matrix() @ (u, 1 - v, 1), (2 * u + 0.1, 1 - (3 * v - 0.2)))
    assert texture.wrap == ("clamp", "clamp")


@pytest.mark.parametrize(
    ("statements", "alpha", "mode"),
    [
        ("map_Kd leaf.png", [0, 255], "mask"),
        ("map_Kd leaf.png;map_d leaf.png;d 0", [0, 255], "mask"),
        ("map_Kd red.png;map_d leaf.png", [0, 255], "mask"),
        ("map_Kd red.png;map_d grey.png", [100, 200], "blend"),
    ],
)
def test_cut_outs(tmp_path, statements, alpha, mode):
    images = {"leaf": [[[255, 0, 0, 0], [255, 0, 0, 255]]], "red": [[[255, 0, 0]]], "grey": [[100, 200]]}
    found = pickle.loads(pickle.dumps(material(tmp_path, statements, **images)))
    assert found.color_texture.image.pixels().tolist() == [[[255, 0, 0, value] for value in alpha]]
    assert (found.alpha_mode, found.alpha) == (mode, 1)


def test_channels_are_packed_as_in_gltf(tmp_path):
    found = material(tmp_path, "map_Pr a.png;map_Pm -imfchan g b.png;map_Ke a.png", a=[[50]], b=[[[1, 2, 3]]])
    assert found.metallic_roughness_texture.image.pixels()[0, 0, 1:3].tolist() == [50, 2]
    assert (found.roughness, found.metallic, found.emission) == (1, 1, (1, 1, 1))
    assert material(tmp_path, "map_Ns a.png").metallic_roughness_texture.image.pixels()[0, 0, 1] == 205


def test_bump_is_a_normal_map_or_a_height_map(tmp_path):
    found = material(tmp_path, "map_Bump a.png -bm 0.5", a=[[[120, 130, 250]]])
    assert found.normal_texture.image.pixels()[0, 0, :3].tolist() == [120, 130, 250] and found.normal_scale == 0.5
    ramp = np.add.outer(np.arange(100), np.arange(100))  # rises to the right and downwards
    x, y, z = material(tmp_path, "bump b.png", b=ramp * 40 % 256).normal_texture.image.pixels()[2, 2, :3] / 127.5 - 1
    slope = 40 / 255 * 100 / 200
    assert (x / z, y / z) == pytest.approx((-slope, slope), abs=0.01)


def test_faults_are_warnings(tmp_path):
    (tmp_path / "bad.png").write_text("not a picture")
    scene = scene_with(tmp_path, "Kd 0,5 0,5 0,5;Ke 1.0 1 1;map_Kd gone.png;norm bad.png")
    assert scene.materials[0].emission == (1, 1, 1)
    for warning, expected in zip(scene.warnings, ["line 3: '0,5' has a comma", "'gone.png'", "bad.png"], strict=True):
        assert expected in warning


def test_a_renamed_model_finds_its_library(tmp_path):
    (tmp_path / "chair.mtl").write_text("newmtl red\nKd 1 0 0")
    scene = load(tmp_path, "chair.obj", f"mtllib untitled.mtl\nusemtl red\n{TRIANGLE}")
    assert scene.materials[0].color == (1, 0, 0) and "'chair.mtl' is used instead" in scene.warnings[0]
