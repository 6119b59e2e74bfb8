"""Models to capture, and reading a capture back as a user would: with nothing of ropetrace's."""

import hashlib
import json
import time

import numpy as np
import PIL.Image
import trimesh


def ball(seed=0, subdivisions=2):
    """Lumpy, and away from the origin."""
    mesh = trimesh.creation.icosphere(subdivisions)
    radii = 1 + 0.2 * np.random.default_rng(seed).random(len(mesh.vertices))
    vertices = mesh.vertices * radii[:, None] * (1, 0.6, 0.8) + (3, -1, 2)
    return trimesh.Trimesh(vertices.astype(np.float32), mesh.faces, process=False)


def write_balls(folder, count):
    folder.mkdir(parents=True, exist_ok=True)
    for seed in range(count):
        ball(seed).export(folder / f"ball{seed}.ply")
    return folder


def index_of(folder):
    return json.loads((folder / "transforms.json").read_text())


def stored_depth(file):
    if file.suffix == ".exr":
        import OpenEXR

        return OpenEXR.File(str(file)).channels()["Y"].pixels.copy()
    return np.load(file) if file.suffix == ".npy" else np.asarray(PIL.Image.open(file))


def points_of(folder, view):
    """A view's hits in the model file's coordinates, and which pixels they are."""
    index = index_of(folder)
    f = index | index["frames"][view]
    depth = stored_depth(folder / f["depth_file_path"]).astype(float) * f["depth_unit_scale_factor"]
    j, i = np.indices((f["h"], f["w"])) + 0.5
    y = (j - f["cy"]) / f["fl_y"]
    x = (i - f["cx"] - f.get("skew", 0) * y) / f["fl_x"]
    spread = 1 if f["camera_model"] == "ORTHOPHOTO" else depth
    local = np.stack([x * spread, -y * spread, -depth, np.ones_like(depth)], -1)[depth > 0]
    return (local @ (np.linalg.inv(f["model_to_world"]) @ f["transform_matrix"]).T)[:, :3], depth > 0


def distance_to(mesh, faces, points):
    return np.linalg.norm(trimesh.triangles.closest_point(mesh.triangles[faces], points) - points, axis=1)


def contents(folder):
    files = (file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): hashlib.sha256(file.read_bytes()).hexdigest() for file in files}


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return value
