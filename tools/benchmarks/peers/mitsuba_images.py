"""Mitsuba's side of support/contest.py, on the processor. Usage: mitsuba_images.py GIVEN.npz TAKEN.npz"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import mitsuba as mi
import numpy as np

mi.set_variant("llvm_ad_rgb", "scalar_rgb")  # the first needs an LLVM library, and is the faster


def _rgb(value: np.ndarray) -> dict[str, Any]:
    return {"type": "rgb", "value": value.tolist()}


def _material(given: Any, number: int) -> Any:
    reflectance = _rgb(color := given["colors"][number])
    if f"texture_{number}" in given:
        encoded = given[f"texture_{number}"][..., :3] / 255
        linear = np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)
        reflectance = {"type": "bitmap", "bitmap": mi.Bitmap((linear * color).astype(np.float32)), "raw": True}
    return mi.load_dict({"type": "twosided", "inner": {"type": "diffuse", "reflectance": reflectance}})


def _shape(given: Any, number: int, file: Path) -> dict[str, Any]:
    buffers = {"vertices": "vertex_positions", "faces": "faces", "normals": "vertex_normals", "uv": "vertex_texcoords"}
    arrays = {name: given[f"{name}_{number}"] for name in buffers if f"{name}_{number}" in given}
    present = {"has_vertex_normals": "normals" in arrays, "has_vertex_texcoords": "uv" in arrays}
    mesh = mi.Mesh(file.stem, len(arrays["vertices"]), len(arrays["faces"]), **present)
    parameters = mi.traverse(mesh)
    for name, array in arrays.items():
        parameters[buffers[name]] = array.ravel().astype(np.uint32 if name == "faces" else np.float32)
    parameters.update()
    mesh.write_ply(str(file))
    return {"type": "ply", "filename": str(file), "face_normals": "normals" not in arrays}


def _scene(given: Any, folder: Path) -> Any:
    (width, height), eye, (_, up, back) = given["size"].tolist(), given["eye"], given["axes"].T
    sensor = {
        "type": "perspective",
        "fov": float(given["fov"]),
        "fov_axis": "y",
        "to_world": mi.ScalarTransform4f().look_at(eye.tolist(), (eye - back).tolist(), up.tolist()),
        "film": {"type": "hdrfilm", "width": width, "height": height, "filter": {"type": "box"}},
        "sampler": {"type": "multijitter"},
    }
    parts: list[dict[str, Any]] = [sensor, {"type": "path", "max_depth": int(given["bounces"]) + 2}]
    materials = [_material(given, number) for number in range(len(given["colors"]))]
    lamps = []  # each with its power
    for number, material in enumerate(given["part_materials"]):
        parts.append(_shape(given, number, folder / f"{number}.ply") | {"bsdf": materials[material]})
        if (emission := given["emissions"][material]).any():
            parts[-1]["emitter"] = {"type": "area", "radiance": _rgb(emission)}
            a, b, c = given[f"vertices_{number}"][given[f"faces_{number}"].T]
            area = np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
            lamps.append((parts[-1]["emitter"], np.pi * area * emission.mean()))
    for position, light in given["points"]:
        parts.append({"type": "point", "position": position.tolist(), "intensity": _rgb(light)})
        lamps.append((parts[-1], 4 * np.pi * light.mean()))
    # Mitsuba would pick all emitters equally often. Here the lamps share one turn by their power.
    for lamp, power in lamps:
        lamp["sampling_weight"] = float(power / sum(each for _, each in lamps))
    for way, light in given["suns"]:
        parts.append({"type": "directional", "direction": way.tolist(), "irradiance": _rgb(light)})
    if given["environment"].any():
        parts.append({"type": "constant", "radiance": _rgb(given["environment"])})
    return mi.load_dict({"type": "scene"} | {f"part_{number}": part for number, part in enumerate(parts)})


def main(source: str, target: str) -> None:
    given = dict(np.load(source))
    with tempfile.TemporaryDirectory() as folder:
        scene = _scene(given, Path(folder))
    images, seconds = [], []
    for seed, spp in enumerate(given["spps"].tolist(), int(given["first_seed"])):
        times = []
        for _ in range(given["tries"]):
            start = time.perf_counter()
            image = np.array(mi.render(scene, spp=spp, seed=seed))
            times.append(time.perf_counter() - start)
        images.append(image)
        seconds.append(min(times))
    np.savez(target, images=images, seconds=seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
