import numpy as np
import pytest
import trimesh

from captures import ball


@pytest.fixture(scope="session")
def models(tmp_path_factory):
    """Two classes, in metres, millimetres and units of no meaning. The tray is open, thin and concave."""
    folder = tmp_path_factory.mktemp("models")
    for name in ("round", "flat"):
        (folder / name).mkdir()
    ball(subdivisions=2).export(folder / "round/lump.ply")
    trimesh.creation.torus(50, 12, 10, 5).export(folder / "round/ring.stl")
    trimesh.creation.box((0.15, 0.02, 0.05)).export(folder / "flat/bar.obj")
    box = trimesh.creation.box((0.22, 0.07, 0.22))
    trimesh.Trimesh(box.vertices, box.faces[box.face_normals[:, 1] < 0.5]).export(folder / "flat/tray.ply")
    sheet = np.array([(0, 0, 0), (7, 0, 0), (7, 0, 5), (0, 0, 5)])
    trimesh.Trimesh(sheet, [(0, 2, 1), (0, 3, 2)]).export(folder / "flat/sheet.off")
    return folder
