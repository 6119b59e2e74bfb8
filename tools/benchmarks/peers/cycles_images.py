"""Cycles' side of support/contest.py, with OIDN, on the processor. Usage: cycles_images.py GIVEN.npz TAKEN.npz"""

import sys
import time
from pathlib import Path
from typing import Any

import bpy
import numpy as np


def _material(given: Any, number: int) -> Any:
    material = bpy.data.materials.new(f"material {number}")
    tree = material.node_tree
    tree.nodes.clear()

    def node(kind: str, inputs: dict[Any, Any], **properties: Any) -> Any:
        made = tree.nodes.new(f"ShaderNode{kind}")
        for name, value in properties.items():
            setattr(made, name, value)
        for index, value in inputs.items():
            if isinstance(value, bpy.types.NodeSocket):
                tree.links.new(value, made.inputs[index])
            else:
                made.inputs[index].default_value = value
        return made.outputs

    color: Any = (*given["colors"][number], 1)
    if (pixels := given.get(f"texture_{number}")) is not None:
        # Blender counts both rows and v from the bottom, so the two flips cancel.
        image = bpy.data.images.new(material.name, *pixels.shape[1::-1])
        image.pixels.foreach_set((pixels / np.float32(255)).ravel())
        image.pack()
        color = node("VectorMath", {0: node("TexImage", {}, image=image)[0], 1: color[:3]}, operation="MULTIPLY")[0]
    surface = node("BsdfDiffuse", {0: color})[0]
    metallic, roughness, specular = given["finishes"][number]
    if metallic or specular:
        finish = {"Metallic": metallic, "Roughness": roughness, "Specular IOR Level": specular / 2}
        surface = node("BsdfPrincipled", {"Base Color": color} | finish)[0]
    if (emission := given["emissions"][number]).any():
        front = node("Math", {0: 1, 1: node("NewGeometry", {})["Backfacing"]}, operation="SUBTRACT")[0]
        surface = node("AddShader", {0: surface, 1: node("Emission", {0: (*emission, 1), 1: front})[0]})[0]
        material.cycles.emission_sampling = "FRONT"
    node("OutputMaterial", {0: surface})
    return material


def _mesh(given: Any, number: int, material: Any) -> Any:
    mesh, faces = bpy.data.meshes.new(f"part {number}"), given[f"faces_{number}"]
    normals, uv = given.get(f"normals_{number}"), given.get(f"uv_{number}")
    mesh.from_pydata(given[f"vertices_{number}"].tolist(), [], faces.tolist(), shade_flat=normals is None)
    if normals is not None:
        mesh.attributes.new("custom_normal", "FLOAT_VECTOR", "POINT").data.foreach_set("vector", normals.ravel())
    if uv is not None:
        mesh.uv_layers.new().uv.foreach_set("vector", uv[faces].ravel())
    mesh.materials.append(material)
    return mesh


def _light(kind: str, strength: np.ndarray) -> Any:
    light = bpy.data.lights.new(kind, kind)
    light.energy, light.color = strength.max(), strength / max(strength.max(), 1e-30)
    setattr(light, "angle" if kind == "SUN" else "shadow_soft_size", 0)
    return light


def fill(scene: Any, given: Any) -> None:
    from mathutils import Matrix, Vector  # which exists only once bpy is imported

    def place(data: Any, position: Any = (0, 0, 0), rotation: Any = None) -> Any:
        scene.collection.objects.link(placed := bpy.data.objects.new(data.name, data))
        placed.matrix_world = Matrix.LocRotScale(position, rotation, None)
        return placed

    materials = [_material(given, number) for number in range(len(given["colors"]))]
    for number, material in enumerate(given["part_materials"]):
        place(_mesh(given, number, materials[material]))
    for position, intensity in given["points"]:
        place(_light("POINT", 4 * np.pi * intensity), position)
    for way, irradiance in given["suns"]:
        place(_light("SUN", irradiance), rotation=Vector(way).to_track_quat("-Z", "Y"))
    lens = bpy.data.cameras.new("camera")
    lens.sensor_fit, lens.clip_start, lens.clip_end = "VERTICAL", 0.01, 1e6
    lens.angle_y = np.radians(given["fov"])
    scene.camera = place(lens, given["eye"], Matrix(given["axes"].tolist()))
    scene.world = bpy.data.worlds.new("environment")
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = (*given["environment"], 1)


def configure(scene: Any, given: Any) -> None:
    render, cycles = scene.render, scene.cycles
    render.engine, render.use_compositing, render.image_settings.file_format = "CYCLES", False, "OPEN_EXR"
    render.resolution_x, render.resolution_y = given["size"].tolist()
    render.use_persistent_data = True  # so that only the first try loads the scene and builds its tree
    cycles.max_bounces = cycles.diffuse_bounces = int(given["bounces"])
    cycles.pixel_filter_type, cycles.filter_width = "BOX", 1
    cycles.use_adaptive_sampling, cycles.sample_clamp_indirect = False, 0
    cycles.use_denoising, cycles.denoiser = True, "OPENIMAGEDENOISE"


def result(file: Path) -> np.ndarray:
    bpy.data.images["Render Result"].save_render(str(file))  # its pixels cannot be read in place
    image = bpy.data.images.load(str(file))
    return np.array(image.pixels[:], np.float32).reshape(image.size[1], image.size[0], 4)[::-1, :, :3]


def main(source: str, target: str) -> None:
    given = dict(np.load(source))
    bpy.ops.wm.read_factory_settings(use_empty=True)
    fill(scene := bpy.context.scene, given)
    configure(scene, given)
    images, seconds = [], []
    for seed, spp in enumerate(given["spps"].tolist(), int(given["first_seed"])):
        scene.cycles.samples, scene.cycles.seed, times = spp, seed, []
        scene.update_tag()  # or the persistent data keeps the old numbers
        for _ in range(given["tries"]):
            start = time.perf_counter()
            bpy.ops.render.render()
            times.append(time.perf_counter() - start)
        images.append(result(Path(target).with_name(f"{seed}.exr")))
        seconds.append(min(times))
    np.savez(target, images=images, seconds=seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
