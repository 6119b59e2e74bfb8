import numpy as np
import PIL.Image
import pytest

import ropetrace as rt
from ropetrace.resources import MATERIAL_PREVIEWS, PREVIEWS_IN_A_ROW
from ropetrace.scene import primitives
from ropetrace.scene.material_library import LIBRARY
from scene_files import describe


def loaded(folder, text):
    (folder / "a.toml").write_text(f"version = 1\n{text}")
    return rt.load(folder / "a.toml")


@pytest.mark.parametrize("size", [(36, 24), (18, 40)])
def test_a_50_mm_lens_sees_72_cm_across_at_one_metre(size):
    scene, camera = rt.Scene(), rt.Camera.look_at((0, 1, 0), (0, 0, 0), focal_length=50, f_stop=2.5)
    scene.add(primitives.plane(10))
    with rt.Renderer(scene) as renderer:
        x = renderer.render(camera=camera, size=size, layers="position")["position"][0, :, 0]
    assert (x[1] - x[0]) * size[0] == pytest.approx(0.72, rel=1e-4)
    assert camera.to_opencv(size)[0][0, 0] == pytest.approx(size[0] * 50 / 36)
    assert camera.aperture == pytest.approx(0.01) and camera.f_stop == pytest.approx(2.5)  # a pupil 20 mm across
    camera.fov = 90
    assert camera.to_opencv(size)[0][1, 1] == pytest.approx(size[1] / 2)


@pytest.mark.parametrize("lens", [{"focal_length": 0}, {"f_stop": -1}, {"f_stop": "2"}, {"f_stop": 2, "aperture": 1}])
def test_a_bad_lens_is_refused(lens):
    with pytest.raises(rt.InputError, match=next(iter(lens))):
        rt.Camera.look_at((0, 0, 1), (0, 0, 0), **lens)


def test_a_lens_is_saved_as_it_was_given(tmp_path):
    scene = loaded(tmp_path, "[cameras.a]\neye = [0, 0, 2]\ntarget = [0, 0, 0]\nfocal_length = 85\nf_stop = 1.7\n")
    camera = scene.camera_node().camera
    assert camera.aperture == pytest.approx(0.025)
    for name, value, line in (("f_stop", 4, "f_stop = 4"), ("focal_length", 35, "aperture"), ("fov", 20, "fov = 20")):
        setattr(camera, name, value)
        for file in (tmp_path / "a.toml", tmp_path / "a.glb"):
            scene.save(file)
            again = rt.load(file).camera()
            assert (again.vertical_fov(2), again.aperture) == pytest.approx((camera.vertical_fov(2), camera.aperture))
        assert line in (tmp_path / "a.toml").read_text()


def test_materials_come_from_the_library_by_name():
    node = rt.Scene().add(primitives.box(), "Frosted glass")
    assert node.material.transmission == 1 and node.material is not rt.Material.named("frosted_glass")
    assert rt.Material.named("gold", roughness=0.5).roughness == 0.5
    with pytest.raises(rt.InputError, match="did you mean 'copper'"):
        node.material = "coper"


def test_a_scene_file_names_them_and_keeps_only_what_differs(tmp_path):
    nodes = "".join(f'[[nodes]]\nshape = "box"\nmaterial = "{name}"\n' for name in ("gold", "gold", "worn", "glass"))
    text = f'[materials.worn]\nlibrary = "copper"\nroughness = 0.6\n[materials.glass]\ncolor = 0.5\n{nodes}'
    scene = loaded(tmp_path, text)
    gold, same, worn, own = (node.material for node in scene.nodes)
    assert gold is same and (gold.metallic, worn.metallic, worn.roughness, own.transmission) == (1, 1, 0.6, 0)
    scene.save(tmp_path / "a.toml")
    assert (tmp_path / "a.toml").read_text() == f"version = 1\n{text}"

    gold.roughness, worn.metallic = 0.4, 0
    for name in ("chrome", "chrome", "glass"):
        scene.add(primitives.box(), name)
    scene.save(tmp_path / "a.toml")
    assert describe(rt.load(tmp_path / "a.toml")) == describe(scene)
    assert '[materials.gold]\nlibrary = "gold"\nroughness = 0.4\n' in (tmp_path / "a.toml").read_text()
    with pytest.raises(rt.FileError, match="did you mean 'gold'"):
        loaded(tmp_path, '[[nodes]]\nshape = "box"\nmaterial = "gld"')


def test_each_preview_has_its_materials_colour():
    sheet = np.asarray(PIL.Image.open(MATERIAL_PREVIEWS), float)
    side = sheet.shape[1] // PREVIEWS_IN_A_ROW
    tiles = sheet.reshape(-1, side, PREVIEWS_IN_A_ROW, side, 3).swapaxes(1, 2).reshape(-1, side, side, 3)
    assert len(tiles) - PREVIEWS_IN_A_ROW < len(LIBRARY) <= len(tiles), "run tools/material_previews.py"
    for name, tile in zip(LIBRARY, tiles, strict=False):
        color, shown = np.array(rt.Material.named(name).color), tile[side // 3 : -side // 3, side // 3 : -side // 3]
        if np.ptp(color) > 0.1:
            assert shown.mean((0, 1)).argmax() == color.argmax(), name
