"""Most tests read in this process, which is quick. Those that use `rt.load` go through the reader's own."""

import importlib.util
import os

import numpy as np
import pytest
from pxr import Sdf, Usd, UsdGeom, UsdUtils

import ropetrace as rt
from model_files import GREY, load, meshes, png, signed_areas, triangles, zipped
from ropetrace.formats.usd.stage import read_stage
from ropetrace.scene.transform import euler_rotation
from usd_files import BOUND, INSTANCES, RIG, SQUARE, material, moved, painted, prim, stage, texture

MAPPED = "color3f inputs:diffuseColor.connect = </m/map.outputs:rgb>"


@pytest.fixture
def read(tmp_path):
    (tmp_path / "a.png").write_bytes(png([[(255, 128, 0, 255), (0, 51, 0, 0)]]))

    def read(content, warnings=()):
        (tmp_path / "a.usda").write_text(content, "utf-8")
        if layer := Sdf.Layer.Find(str(tmp_path / "a.usda")):  # USD does not read a file again while its layer lives
            layer.Reload(force=True)
        scene = read_stage(tmp_path / "a.usda")
        assert len(scene.warnings) == len(warnings) and all(map(str.__contains__, scene.warnings, warnings)), (
            scene.warnings
        )
        return scene

    return read


def square(*lines):
    return stage(prim("Mesh", "square", SQUARE, *lines))


@pytest.mark.parametrize("suffix", ["usd", "usdc", "usdz"])
def test_every_form_opens_with_its_texture(read, tmp_path, suffix):
    read(painted(MAPPED, shaders=texture()))
    path = tmp_path / f"mödel 1.{suffix}"
    if suffix == "usdz":
        UsdUtils.CreateNewUsdzPackage(str(tmp_path / "a.usda"), str(path))
        (tmp_path / "a.png").unlink()
    else:
        Sdf.Layer.FindOrOpen(str(tmp_path / "a.usda")).Export(str(path))
    scene = rt.load(path)
    assert scene.materials[0].color_texture.image.pixels()[0, 0].tolist() == [255, 128, 0, 255]
    assert meshes(scene)[0].uv[1].tolist() == [1, 1] and not scene.warnings


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "a.usda").write_text(stage(prim("Mesh", "é", SQUARE)), encoding)
    assert read_stage(tmp_path / "a.usda").find("é").mesh.element_count() == 2


def test_a_package_that_was_zipped_again(tmp_path):
    scene = load(tmp_path, "a.usdz", zipped({"a.png": png([[9]]), "a.usda": painted(MAPPED, shaders=texture())}))
    assert scene.materials[0].color_texture.image.pixels()[0, 0, 0] == 9 and not scene.warnings


def test_the_default_unit_is_the_centimetre_and_z_up_is_turned(read):
    scene = read(stage(prim("Mesh", "a", SQUARE, moved(0, 0, 3)), metadata='upAxis = "Z"'))
    np.testing.assert_allclose(scene.bounds(), [[0, 0.03, -0.01], [0.01, 0.03, 0]], atol=1e-12)


@pytest.mark.parametrize(
    ("interpolation", "values", "indices", "reds"),
    [
        ("constant", [5], None, [5] * 6),
        ("uniform", [1, 2], None, [1, 1, 1, 2, 2, 2]),
        ("vertex", [1, 2, 3, 4], None, [1, 2, 3, 1, 3, 4]),
        ("varying", [1, 2], [1, 0, 0, 1], [2, 1, 1, 2, 1, 2]),
        ("faceVarying", [1, 2, 3, 4, 5, 6], None, [1, 2, 3, 4, 5, 6]),
        ("faceVarying", [7, 8], [0, 0, 1, 1, 1, 0], [7, 7, 8, 8, 8, 7]),
    ],
)
def test_primvars_of_every_interpolation(read, interpolation, values, indices, reds):
    lines = f'color3f[] primvars:displayColor = {[(v / 8, 0, 0) for v in values]} (interpolation = "{interpolation}")'
    scene = read(square(lines, f"int[] primvars:displayColor:indices = {indices}" if indices else ""))
    (mesh,) = meshes(scene)
    assert (mesh.colors[mesh.faces.ravel(), 0] * 8).tolist() == reds and scene.materials[0].color == (1, 1, 1)


def test_holes_orientation_and_normals(read):
    scene = read(square("int[] holeIndices = [0]", 'uniform token orientation = "leftHanded"'))
    assert signed_areas(triangles(scene)).tolist() == [-0.5] and meshes(scene)[0].normals[0].tolist() == [0, 0, -1]
    assert meshes(read(square('uniform token subdivisionScheme = "none"')))[0].normals is None
    given = read(square('normal3f[] normals = [(0, 2, 0)] (interpolation = "constant")'))
    assert meshes(given)[0].normals.tolist() == [[0, 1, 0]] * 4


@pytest.mark.parametrize("family", ["materialBind", ""])
def test_a_subset_has_its_own_material(read, family):
    subset = f'uniform token familyName = "{family}"\nint[] indices = [1]\nrel material:binding = </m>'
    mesh = prim(
        "Mesh",
        "a",
        SQUARE,
        "color3f[] primvars:displayColor = [(0, 0, 1)]",
        prim("GeomSubset", "s", subset, metadata=BOUND),
    )
    (node,) = read(stage(material("m", "color3f inputs:diffuseColor = (1, 0, 0)"), mesh)).nodes
    shown = [
        node.mesh.colors[face[0], :3] * node.materials[slot].color
        for face, slot in zip(node.mesh.faces, node.mesh.slots, strict=True)
    ]
    assert np.array(shown).tolist() == [[0, 0, 1], [1, 0, 0]]


@pytest.mark.parametrize("axis", "XYZ")
@pytest.mark.parametrize("kind", ["Cube", "Sphere", "Cylinder", "Cone", "Capsule", "Plane"])
def test_shapes_fill_the_extents_that_usd_computes(read, tmp_path, kind, axis):
    sizes = {"Cube": "size", "Sphere": "radius", "Plane": "width"}.get(kind, "height")
    scene = read(stage(prim(kind, "a", f"double {sizes} = 3", f'uniform token axis = "{axis}"')))
    usd = Usd.Stage.Open(str(tmp_path / "a.usda"))
    extent = UsdGeom.Boundable.ComputeExtentFromPlugins(UsdGeom.Boundable(usd.GetPrimAtPath("/a")), 0)
    np.testing.assert_allclose(scene.bounds(), np.array(extent), atol=1e-6)


def test_instances_share_their_meshes(read):
    scene = read(INSTANCES)
    assert len(meshes(scene)) == 4 and len(set(meshes(scene))) == 2
    np.testing.assert_allclose(scene.bounds(), [[0, 0, 0], [3, 11, 2]])


def test_visibility_and_purpose(read):
    lines = [
        'token visibility = "invisible"',
        *(f'uniform token purpose = "{p}"' for p in ("guide", "proxy", "render")),
    ]
    prims = (prim("Xform", f"a{x}", line, moved(x, 0, 0), prim("Mesh", "b", SQUARE)) for x, line in enumerate(lines))
    np.testing.assert_allclose(read(stage(*prims)).bounds(), [[3, 0, 0], [4, 1, 0]])


def test_a_whole_turn_between_two_keys_is_played_and_visibility_too(read):
    turn = 'float xformOp:rotateZ.timeSamples = {0: 0, 48: 360}\nuniform token[] xformOpOrder = ["xformOp:rotateZ"]'
    scene = read(square(turn, 'token visibility.timeSamples = {0: "inherited", 24: "invisible"}'))
    assert scene.duration == 2 and scene.posed(1.5).bounds() is None
    np.testing.assert_allclose(scene.posed(0.5).bounds(), [[-1, 0, 0], [0, 1, 0]], atol=1e-6)


def test_a_skin_and_a_blend_shape_are_posed_and_played_and_exported(read, tmp_path):
    scene = read(RIG)
    np.testing.assert_allclose(scene.bounds(), [[2, 0, 0], [3, 1, 0]], atol=1e-5)
    scene.save(tmp_path / "a.glb")
    for each in (scene, rt.load(tmp_path / "a.glb")):
        np.testing.assert_allclose(each.posed(0.5).bounds(), [[4, 0, 0], [5, 1, 1]], atol=1e-5)


def test_the_preview_surfaces_values(read):
    values = {"metallic": 0.25, "roughness": 0.75, "clearcoat": 0.5, "ior": 2, "opacity": 0.125}
    (m,) = read(
        painted(*(f"float inputs:{k} = {v}" for k, v in values.items()), "color3f inputs:emissiveColor = (4, 0, 0)")
    ).materials
    assert (m.metallic, m.roughness, m.clearcoat, m.ior, m.alpha) == tuple(values.values())
    assert (m.color, m.emission, m.alpha_mode) == ((0.18,) * 3, (4, 0, 0), "blend")


def test_a_textures_channels_scale_bias_and_place(read):
    inputs = (
        MAPPED,
        "float inputs:roughness.connect = </m/map.outputs:g>",
        "float inputs:opacity.connect = </m/map.outputs:a>",
    )
    turned = "float inputs:rotation = 90", "float2 inputs:scale = (2, 3)", "float2 inputs:translation = (0.5, 0)"
    lines = (
        "float4 inputs:scale = (1, 0.5, 1, 1)",
        "float4 inputs:bias = (0, 0.25, 0, 0)",
        'token inputs:wrapT = "mirror"',
    )
    second = 'texCoord2f[] primvars:other = [(0.25, 0.5)] (interpolation = "constant")'
    scene = read(
        painted(
            *inputs,
            "float inputs:opacityThreshold = 0.5",
            shaders=texture(*lines, uv="other", turned=turned),
            more=second,
        )
    )
    (m,), (mesh,) = scene.materials, meshes(scene)
    assert m.color_texture.image.values()[0, 0] == pytest.approx([1, GREY / 2 + 0.25, 0, 1], abs=1e-4)
    assert m.color_texture.image.pixels()[0, 1, 3] == 0 and (m.alpha_mode, m.color_texture.wrap[1]) == (
        "mask",
        "mirror",
    )
    assert m.metallic_roughness_texture.image.pixels()[0, 1, 1] == round(51 / 2 + 255 / 4)
    # (0.25, 0.5) is scaled to (0.5, 1.5), turned to (−1.5, 0.5) and moved to (−1, 0.5).
    assert m.color_texture.uv_matrix() @ (*(mesh.uv, mesh.uv2)[m.color_texture.uv_set][0], 1) == pytest.approx(
        (-1, 0.5)
    )


def test_cameras_and_lights(read):
    lens = "float focalLength = 50\nfloat verticalAperture = 100\nfloat fStop = 2\nfloat focusDistance = 300"
    bulb = prim(
        "SphereLight", "bulb", "float inputs:radius = 50\nfloat inputs:intensity = 2\nfloat inputs:exposure = 1"
    )
    sun = prim("DistantLight", "sun", "float inputs:intensity = 3\nbool inputs:normalize = 1")
    dome = prim("DomeLight", "sky", "color3f inputs:color = (1, 0.5, 0)")
    scene = read(stage(prim("Camera", "eye", lens, moved(0, 0, 100)), bulb, sun, dome, metadata=""))
    camera, light = scene.camera(), scene.find("bulb").light
    assert (camera.fov, camera.aperture, camera.focus_distance, camera.eye[2]) == pytest.approx((90, 0.0125, 3, 1))
    assert (light.radius, light.intensity) == pytest.approx((0.5, 4 * np.pi * 0.5**2))  # radiance × projected area
    assert (scene.find("sun").light.intensity, scene.environment) == (3, (1, 0.5, 0))


def test_blenders_lights_have_the_strengths_that_they_had_there(read):
    """As Blender 5.0 writes a sun of 3 and a lamp of 100 W, in centimetres."""
    sun = prim(
        "DistantLight", "sun", "float inputs:intensity = 0.75\nfloat inputs:angle = 2\nbool inputs:normalize = 1"
    )
    bulb = prim("SphereLight", "bulb", "float inputs:intensity = 31.830988\nbool inputs:normalize = 1")
    sun, bulb = (node.light for node in read(stage(sun, bulb, metadata='doc = "Blender v5.0.1"')).nodes)
    assert (sun.intensity, sun.angle, bulb.intensity) == pytest.approx((3, 4, 100 / (4 * np.pi)))


@pytest.mark.parametrize(
    ("kind", "sizes", "area", "extent"),
    [
        ("RectLight", "float inputs:width = 200\nfloat inputs:height = 300", 6, (1, 1.5, 0)),
        ("DiskLight", "float inputs:radius = 200", 4 * np.pi, (2, 2, 0)),
        ("CylinderLight", "float inputs:radius = 100\nfloat inputs:length = 600", 12 * np.pi, (3, 1, 1)),
    ],
)
def test_an_area_light_is_a_surface_that_emits(read, kind, sizes, area, extent):
    scene = read(stage(prim(kind, "a", sizes, "float inputs:intensity = 1e4\nbool inputs:normalize = 1"), metadata=""))
    corners = triangles(scene)
    sides = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
    assert np.linalg.norm(sides, axis=1).sum() == pytest.approx(area, rel=0.002) and scene.environment is None
    assert corners.max((0, 1)) == pytest.approx(extent) and (extent[2] or (sides[:, 2] < 0).all())
    assert scene.materials[0].emission == pytest.approx([1 / area] * 3)


@pytest.mark.parametrize("angles", [(0, 0, 0), (90, 0, 90)])
def test_the_middle_of_blenders_sky_is_towards_x(read, tmp_path, angles):
    (tmp_path / "a.hdr").write_bytes(b"#?RADIANCE\n\n-Y 1 +X 1\nabc\x80")
    turn = f'float3 xformOp:rotateXYZ = {angles}\nuniform token[] xformOpOrder = ["xformOp:rotateXYZ"]'
    dome = prim("DomeLight", "a", "asset inputs:texture:file = @a.hdr@", turn)
    scene = read(stage(dome, metadata='doc = "Blender v5.0.1"\nupAxis = "Z"'))
    assert scene.environment == tmp_path / "a.hdr"
    assert euler_rotation((0, scene.environment_rotation, 0)) @ (0, 0, -1) == pytest.approx((1, 0, 0), abs=1e-6)


def test_a_dome_whose_image_cannot_be_the_environment_has_its_mean_colour(read):
    scene = read(stage(prim("DomeLight", "a", "asset inputs:texture:file = @a.png@")), ["mean colour"])
    assert scene.environment == pytest.approx((0.5, (GREY + 0.033105) / 2, 0), abs=1e-5)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (stage(prim("Volume", "a")), "Volume are not drawn"),
        (stage(prim("Xform", "a", metadata="(references = @gone.usda@)")), "gone.usda"),
        (painted(MAPPED, shaders=texture(file="gone.png")), "'gone.png' is missing"),
        (painted("float inputs:displacement = 1"), "displacement"),
        (painted(more="color4f[] primvars:Col = [(1, 0, 0, 1)]"), "vertex colours"),
        (square('uniform token purpose = "proxy"'), "defines no shape"),
        (
            INSTANCES.replace("int[] protoI", 'float[] primvars:a = [1] (interpolation = "vertex")\nint[] protoI'),
            "each",
        ),
        (square('color3f[] primvars:displayColor = [(1, 0, 0)] (interpolation = "vertex")'), "too few values"),
        (square("point3f[] points.timeSamples = {0: [(0,0,0),(1,0,0),(1,1,0),(0,1,0)], 1: []}"), "animation of points"),
    ],
)
def test_what_is_not_read_is_a_warning(read, content, words):
    read(content, [words])


def doubling():
    levels = (
        prim("", f"n{k + 1}", *(prim("", c, metadata=f"(references = </n{k}>)") for c in "ab")) for k in range(40)
    )
    return stage(prim("", "n0"), *levels)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.usda", square()[:-9], r"usd-core cannot read it"),
        ("a.usdc", b"PXR-USDC" + bytes(range(200)), r"usd-core cannot read it|damaged"),
        ("a.usda", square().replace("0, 2, 3]", "0, 2, 4]"), r"/square: face 1: the vertex index 4"),
        ("a.usda", doubling(), "unfolds to more than|does not fit"),
        ("a.usda", stage(metadata="subLayers = [@pipe.usda@]"), "a device or a pipe"),
    ],
    ids=["cut", "binary", "index", "doubling", "pipe"],
)
def test_refusals_are_one_line(tmp_path, capfd, name, content, message):
    os.mkfifo(tmp_path / "pipe.usda")
    with pytest.raises(rt.FileError, match=f"{name}: .*({message})"):
        load(tmp_path, name, content)
    assert capfd.readouterr() == ("", "")


def test_an_archive_keeps_its_model_to_itself(tmp_path):
    (tmp_path / "outside.usda").write_text(square())
    inside = {"a.usda": stage(metadata="subLayers = [@parts/b.usda@]\nmetersPerUnit = 1"), "parts/b.usda": square()}
    assert len(triangles(load(tmp_path, "a.zip", zipped(inside)))) == 2
    with pytest.raises(rt.FileError, match="outside its archive"):
        load(tmp_path, "a.zip", zipped({"a.usda": stage(metadata=f"subLayers = [@{tmp_path}/outside.usda@]")}))


def test_without_the_library_one_line_gives_the_command(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(rt.FileError, match=r"a\.usda: USD needs the extra `usd`; run `pip install usd-core`"):
        load(tmp_path, "a.usda", square())
