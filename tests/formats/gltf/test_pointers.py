"""KHR_animation_pointer, for what is no part of a node's transform."""

import numpy as np
import pytest

import ropetrace as rt
from animated import animate
from gltf_files import TRIANGLE, Draft, picture


def model(pointer, start, end, interpolation="LINEAR"):
    draft = Draft()
    pbr = {"baseColorTexture": draft.texture(picture((255, 255, 255, 255)))}
    strength = {"KHR_materials_emissive_strength": {"emissiveStrength": 4}}
    material = draft.add("materials", pbrMetallicRoughness=pbr, emissiveFactor=[1, 0.5, 0], extensions=strength)
    draft.shape(material=material, TEXCOORD_0=TRIANGLE[:, :2])
    draft.json["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "spot", "spot": {}}]}}
    draft.add("nodes", extensions={"KHR_lights_punctual": {"light": 0}})
    return animate(draft, None, pointer, [0, 2], [start, end], interpolation)


PBR = "/materials/0/pbrMetallicRoughness/"
LIGHT = "/extensions/KHR_lights_punctual/lights/0/"


@pytest.mark.parametrize(
    ("pointer", "start", "end", "path", "halfway"),
    [
        (PBR + "roughnessFactor", 0, 1, "roughness", 0.5),
        (PBR + "baseColorFactor", (1, 0, 0, 1), (0, 0, 1, 0.5), "color", (0.5, 0, 0.5)),
        (PBR + "baseColorFactor", (1, 0, 0, 1), (0, 0, 1, 0.5), "alpha", 0.75),
        (PBR + "metallicFactor", 1, 3, "metallic", 1),
        ("/materials/0/emissiveFactor", (0, 0, 0), (0, 0, 1), "emission", (0, 0, 2)),
        ("/materials/0/extensions/KHR_materials_emissive_strength/emissiveStrength", 0, 20, "emission", (10, 5, 0)),
        ("/materials/0/extensions/KHR_materials_ior/ior", 1, 2.5, "ior", 1.75),
        (
            PBR + "baseColorTexture/extensions/KHR_texture_transform/offset",
            (0, 0),
            (1, 2),
            "color_texture.offset",
            (0.5, 1),
        ),
        (PBR + "baseColorTexture/extensions/KHR_texture_transform/rotation", 0, np.pi, "color_texture.rotation", 90),
        (LIGHT + "spot/outerConeAngle", 0, np.pi / 2, "outer_angle", 45),
        (LIGHT + "range", 1, 3, "range", 2),
    ],
)
def test_a_pointer_drives_its_field(tmp_path, pointer, start, end, path, halfway):
    scene = rt.load(model(pointer, start, end).save(tmp_path))
    posed = scene.posed(1)
    value = posed.nodes[1].light if pointer.startswith(LIGHT) else posed.nodes[0].material
    for name in path.split("."):
        value = getattr(value, name)
    assert value == pytest.approx(halfway) and not scene.warnings
    assert posed.material_id(posed.nodes[0].material) == 0 and scene.materials[0].roughness == 1


def test_a_renderer_follows_colours_and_visibility_back_and_forth(tmp_path):
    draft = model(PBR + "baseColorFactor", (1, 0, 0, 1), (0, 0, 1, 1))
    animate(draft, None, "/nodes/0/extensions/KHR_node_visibility/visible", [0, 3], np.uint8([1, 0]), "STEP")
    camera = rt.Camera.look_at((0.25, 0.25, 1), (0.25, 0.25, 0), fov=1)
    with rt.Renderer(rt.load(draft.save(tmp_path))) as renderer:
        for at, albedo in [(1, (0.5, 0, 0.5)), (2, (0, 0, 1)), (3, (0, 0, 0)), (0, (1, 0, 0)), (None, (1, 1, 1))]:
            frame = renderer.render(camera=camera, size=(2, 2), at=at, layers=("albedo", "material"))
            assert frame["albedo"][0, 0] == pytest.approx(albedo, abs=1e-6)
            assert frame["material"][0, 0] == (-1 if at == 3 else 0)
