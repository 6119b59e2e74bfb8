"""Cycles' side of generation.py, with OIDN. Usage: cycles_data_set.py GIVEN.npz TAKEN.npz

With a `folder`, it writes each view's JPEG and an EXR of depth and object ids there. Without, it returns the middle of
each view for each of `spps`.
"""

import sys
import time
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from cycles_images import configure, fill, result


def _add_lamps(scene: Any, given: Any) -> None:
    from mathutils import Matrix, Vector

    for *position, x, y, z, red, green, blue, radius, inner, outer in given["lamps"].tolist():
        light, strength = bpy.data.lights.new("lamp", "SPOT" if outer else "POINT"), max(red, green, blue)
        light.energy, light.color = 4 * np.pi * strength, (red / strength, green / strength, blue / strength)
        light.shadow_soft_size = radius
        if outer:
            light.spot_size, light.spot_blend = np.radians(2 * outer), 1 - (inner / outer) ** 2
        scene.collection.objects.link(placed := bpy.data.objects.new("lamp", light))
        placed.matrix_world = Matrix.LocRotScale(position, Vector((x, y, z)).to_track_quat("-Z", "Y"), None)


def _render(scene: Any, pose: np.ndarray, spp: int, seed: int) -> None:
    from mathutils import Matrix

    scene.camera.matrix_world, scene.cycles.samples, scene.cycles.seed = Matrix(pose.tolist()), spp, seed
    scene.update_tag()
    bpy.ops.render.render()


def _write_views(scene: Any, given: Any) -> list[float]:
    """Returns the seconds of each."""
    scene.view_layers[0].use_pass_z = scene.view_layers[0].use_pass_object_index = True
    for number, placed in enumerate(scene.objects):
        placed.pass_index = number
    files, times = scene.render.image_settings, [time.perf_counter()]
    for view, (pose, spp) in enumerate(zip(given["poses"], given["spps"].tolist(), strict=True)):
        _render(scene, pose, spp, view)
        for media, kind, suffix in (("IMAGE", "JPEG", "jpg"), ("MULTI_LAYER_IMAGE", "OPEN_EXR_MULTILAYER", "exr")):
            files.media_type = media
            files.file_format = kind
            if suffix == "exr":
                files.exr_codec = "NONE"
            bpy.data.images["Render Result"].save_render(f"{given['folder']}/{view}.{suffix}")
        times.append(time.perf_counter())
    return list(np.diff(times))


def main(source: str, target: str) -> None:
    given = dict(np.load(source))
    bpy.ops.wm.read_factory_settings(use_empty=True)
    fill(scene := bpy.context.scene, given)
    _add_lamps(scene, given)
    configure(scene, given)
    if "folder" in given:
        np.savez(target, seconds=_write_views(scene, given))
        return
    images = []
    for seed, (spp, pose) in enumerate((spp, pose) for spp in given["spps"].tolist() for pose in given["poses"]):
        _render(scene, pose, spp, int(given["first_seed"]) + seed)
        images.append(result(Path(target).with_name(f"{seed}.exr")))
    np.savez(target, images=images)


if __name__ == "__main__":
    main(*sys.argv[1:])
