"""The scripts that capture is compared with. They run under a Python that has open3d-cpu and pyrender.

depth_images.py open3d|pyrender MODELS OUTPUT TRANSFORMS   depth of each normalised PLY, from those cameras
depth_images.py embree MESH.npz OUTPUT.npz TRANSFORMS      depth and triangles, from those cameras
"""

import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np


def _normalised(vertices: np.ndarray) -> np.ndarray:
    centred = vertices - (vertices.min(0) + vertices.max(0)) / 2
    return (centred / np.linalg.norm(centred, axis=1).max()).astype(np.float32)


def _rays(index: dict[str, Any]) -> list[Any]:
    """Their directions have a depth of 1, so that a hit's t is its depth. All models share them."""
    import open3d

    K = np.array([[index["fl_x"], 0, index["cx"]], [0, index["fl_y"], index["cy"]], [0, 0, 1]])
    poses = (np.linalg.inv(np.array(frame["transform_matrix"]) * (1, -1, -1, 1)) for frame in index["frames"])
    make, tensor = open3d.t.geometry.RaycastingScene.create_rays_pinhole, open3d.core.Tensor
    return [make(tensor(K), tensor(pose), index["w"], index["h"]) for pose in poses]


def _cast(vertices: np.ndarray, faces: np.ndarray, rays: list[Any]) -> Iterator[tuple[np.ndarray, Any]]:
    import open3d

    scene = open3d.t.geometry.RaycastingScene()
    scene.add_triangles(open3d.core.Tensor(vertices), open3d.core.Tensor(faces.astype(np.uint32)))
    for each in rays:
        hits = scene.cast_rays(each)
        depth = hits["t_hit"].numpy()
        yield np.where(np.isfinite(depth), depth, np.float32(0)), hits["primitive_ids"]


def _by_open3d(files: list[Path], index: dict[str, Any]) -> Iterator[list[np.ndarray]]:
    import open3d

    rays = _rays(index)
    for file in files:
        mesh = open3d.io.read_triangle_mesh(str(file))
        yield [depth for depth, _ in _cast(_normalised(np.asarray(mesh.vertices)), np.asarray(mesh.triangles), rays)]


def _by_pyrender(files: list[Path], index: dict[str, Any]) -> Iterator[list[np.ndarray]]:
    os.environ["PYOPENGL_PLATFORM"] = "egl"
    np.infty = np.inf  # type: ignore[attr-defined]  # pyrender predates numpy 2
    import pyrender
    import trimesh

    renderer = pyrender.OffscreenRenderer(index["w"], index["h"])
    flags = pyrender.RenderFlags.DEPTH_ONLY | pyrender.RenderFlags.SKIP_CULL_FACES
    lens = [index[key] for key in ("fl_x", "fl_y", "cx", "cy")]
    for file in files:
        mesh: Any = trimesh.load(file, process=False)
        scene, depths = pyrender.Scene(), []
        scene.add(pyrender.Mesh([pyrender.Primitive(_normalised(np.asarray(mesh.vertices)), indices=mesh.faces)]))
        camera = scene.add(pyrender.IntrinsicsCamera(*lens, znear=0.5, zfar=10))
        for frame in index["frames"]:
            scene.set_pose(camera, np.array(frame["transform_matrix"]))
            depths.append(renderer.render(scene, flags))
        yield depths


def main(peer: str, source: str, target: str, transforms: str) -> None:
    index = json.loads(Path(transforms).read_text())
    if peer == "embree":
        mesh = np.load(source)
        views = list(_cast(mesh["vertices"], mesh["faces"], _rays(index)))
        np.savez(target, depth=[view[0] for view in views], triangle=[view[1].numpy().view("i4") for view in views])
        return
    files = sorted(Path(source).glob("*.ply"))
    for file, depths in zip(files, {"open3d": _by_open3d, "pyrender": _by_pyrender}[peer](files, index), strict=True):
        folder = Path(target, file.stem, "depth")
        folder.mkdir(parents=True)
        for view, depth in enumerate(depths):
            np.save(folder / f"{view:04d}.npy", depth)


if __name__ == "__main__":
    main(*sys.argv[1:])
