import numpy as np
import pytest
from numpy.testing import assert_allclose

import ropetrace as rt
from gltf_files import Draft, picture
from ropetrace.formats import gltf

UV = [[0, 0]] * 3


def read_material(folder, draft=None, **fields):
    draft = draft or Draft()
    draft.shape(material=draft.add("materials", **fields), TEXCOORD_0=UV, TEXCOORD_1=UV)
    scene = gltf.read(draft.save(folder))
    return scene.nodes[0].material, scene.warnings


def test_defaults_are_the_specifications(tmp_path):
    material, warnings = read_material(tmp_path)
    assert (repr(material), warnings) == (repr(rt.Material(1, metallic=1, roughness=1, hide_back=True)), [])


def test_every_factor(tmp_path):
    extensions = {
        "clearcoat": {"clearcoatFactor": 0.11, "clearcoatRoughnessFactor": 0.12},
        "emissive_strength": {"emissiveStrength": 10},
        "ior": {"ior": 1.33},
        "sheen": {"sheenColorFactor": [0.13, 0.14, 0.15], "sheenRoughnessFactor": 0.16},
        "specular": {"specularFactor": 0.17, "specularColorFactor": [2, 1, 0]},
        "transmission": {"transmissionFactor": 0.18},
        "volume": {"thicknessFactor": 2, "attenuationDistance": 3, "attenuationColor": [1, 0, 1]},
    }
    material, _ = read_material(
        tmp_path,
        pbrMetallicRoughness={"baseColorFactor": [0.1, 0.2, 0.3, 0.4], "metallicFactor": 0.5, "roughnessFactor": 0.6},
        emissiveFactor=[1, 0.5, 0],
        alphaMode="MASK",
        alphaCutoff=0.7,
        doubleSided=True,
        extensions={f"KHR_materials_{name}": fields for name, fields in extensions.items()},
    )
    expected = rt.Material(
        (0.1, 0.2, 0.3), 0.5, 0.6, 0.17, (10, 5, 0), alpha=0.4, alpha_mode="mask", alpha_cutoff=0.7, double_sided=True,
        hide_back=True, clearcoat=0.11, clearcoat_roughness=0.12, ior=1.33, sheen_color=(0.13, 0.14, 0.15),
        sheen_roughness=0.16, specular_color=(2, 1, 0), transmission=0.18, thickness=2, attenuation_distance=3,
        attenuation_color=(1, 0, 1),
    )  # fmt: skip
    assert repr(material) == repr(expected)


def test_every_texture_reaches_its_field(tmp_path):
    draft = Draft()

    def textures(*names):
        found = {f"{name}Texture": draft.texture(picture()) for name in names}
        for name, image in zip(names, draft.json["images"][-len(names) :], strict=True):
            image["name"] = name.lower()
        return found

    extensions = {
        "KHR_materials_clearcoat": textures("clearcoat", "clearcoatRoughness", "clearcoatNormal"),
        "KHR_materials_sheen": textures("sheenColor", "sheenRoughness"),
        "KHR_materials_specular": textures("specular", "specularColor"),
        "KHR_materials_transmission": textures("transmission"),
    }
    pbr = textures("baseColor", "metallicRoughness")
    material, _ = read_material(
        tmp_path, draft, pbrMetallicRoughness=pbr, extensions=extensions, **textures("normal", "emissive")
    )
    found = {field.removesuffix("_texture").replace("_", ""): t.image.name for field, t in material.textures().items()}
    assert len(found) == 12
    assert {field: name for field, name in found.items() if field != name} == {
        "color": "basecolor",
        "emission": "emissive",
    }


def test_samplers_transforms_and_shared_images(tmp_path):
    draft = Draft()
    sampler = draft.add("samplers", wrapS=33071, wrapT=33648, magFilter=9728, minFilter=9729)
    plain = draft.texture(picture(), sampler=sampler)
    transform = {"offset": [1, 2], "rotation": np.pi / 2, "scale": [3, 4], "texCoord": 1}
    moved = plain | {"scale": -2, "extensions": {"KHR_texture_transform": transform}}
    material, _ = read_material(tmp_path, draft, emissiveTexture=plain, normalTexture=moved)
    first, second = material.emission_texture, material.normal_texture
    assert (first.wrap, first.filter, first.mipmaps, first.uv_set) == (("clamp", "mirror"), "nearest", False, 0)
    assert (second.offset, second.rotation, second.scale, second.uv_set) == ((1, 2), 90, (3, 4), 1)
    assert first.image is second.image
    assert material.normal_scale == -2


def test_a_higher_texcoord_set_takes_a_free_place(tmp_path):
    draft = Draft()
    material = draft.add("materials", emissiveTexture=draft.texture(picture()) | {"texCoord": 3})
    draft.shape(material=material, **{f"TEXCOORD_{n}": [[n, n]] * 3 for n in range(4)})
    node = gltf.read(draft.save(tmp_path)).nodes[0]
    assert (node.mesh.uv, node.mesh.uv2)[node.material.emission_texture.uv_set][0].tolist() == [3, 3]


def test_webp_is_preferred_to_its_fallback(tmp_path):
    draft = Draft()
    webp = draft.add("images", bufferView=draft.view(picture((1, 2, 3, 255), "WEBP")))
    texture = draft.texture(picture(), extensions={"EXT_texture_webp": {"source": webp}})
    material, _ = read_material(tmp_path, draft, emissiveTexture=texture)
    assert material.emission_texture.image.pixels()[0, 0].tolist() == [1, 2, 3, 255]


def test_an_unreadable_image_is_a_warning(tmp_path):
    draft = Draft()
    material, (warning,) = read_material(tmp_path, draft, emissiveTexture=draft.texture(b"not a picture"))
    assert material.emission_texture is None
    assert warning.startswith(f"{tmp_path / 'model.glb'}: images[0]: not an image")


def test_specular_glossiness(tmp_path):
    draft = Draft()
    glossy = {"diffuseFactor": [0.1, 0.2, 0.3, 1], "specularFactor": [0.4, 0.5, 0.6], "glossinessFactor": 0.5}
    glossy["specularGlossinessTexture"] = draft.texture(picture((9, 9, 9, 102)))
    material, _ = read_material(tmp_path, draft, extensions={"KHR_materials_pbrSpecularGlossiness": glossy})
    assert (material.color, material.specular_color) == ((0.1, 0.2, 0.3), (0.4, 0.5, 0.6))
    assert (material.metallic, material.ior) == (0, 0)
    assert material.specular_color_texture.image.pixels()[0, 0, 0] == 9
    assert_allclose(
        material.roughness * material.metallic_roughness_texture.image.pixels()[..., 1] / 255, 1 - 0.5 * 0.4
    )


def test_unlit_drops_its_stand_in_emission(tmp_path):
    material, _ = read_material(tmp_path, emissiveFactor=[1, 1, 1], extensions={"KHR_materials_unlit": {}})
    assert (material.unlit, material.emission) == (True, (0, 0, 0))


def test_values_out_of_range_are_repaired(tmp_path):
    pbr = {"baseColorFactor": [1.0001, -1e-9, 0.5], "roughnessFactor": 7}
    volume = {"KHR_materials_volume": {"attenuationDistance": 3.4e38}}
    material, (warning,) = read_material(tmp_path, pbrMetallicRoughness=pbr, extensions=volume)
    assert (material.color, material.roughness, material.attenuation_distance) == ((1, 0, 0.5), 1, None)
    assert "materials[0].pbrMetallicRoughness.roughnessFactor" in warning


def test_variants(tmp_path):
    draft = Draft()
    draft.json["extensions"] = {"KHR_materials_variants": {"variants": [{"name": "Navy"}, {"name": "Plain"}]}}
    mappings = [{"material": draft.add("materials", name="blue"), "variants": [0]}]
    draft.shape(
        material=draft.add("materials", name="grey"), extensions={"KHR_materials_variants": {"mappings": mappings}}
    )
    path = draft.save(tmp_path)
    names = [gltf.read(path, variant=key).nodes[0].material.name for key in (None, "Navy", 0, "Plain")]
    assert names == ["grey", "blue", "blue", "grey"]
    with pytest.raises(rt.FileError, match=r"no variant 'Pink'.*Navy.*Plain"):
        gltf.read(path, variant="Pink")
