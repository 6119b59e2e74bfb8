"""Small animated models whose poses have closed forms."""

import numpy as np

from gltf_files import TRIANGLE, Draft


def turn_about_z(degrees):
    return [0, 0, np.sin(np.radians(degrees) / 2), np.cos(np.radians(degrees) / 2)]


def turned(points, degrees, centre=(0, 0, 0)):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return (np.asarray(points, float) - centre) @ np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]]) + centre


def animate(draft, node, path, times, values, interpolation="LINEAR", name="clip"):
    """`path` may be a JSON pointer."""
    clips = draft.json.setdefault("animations", [])
    if name not in [clip["name"] for clip in clips]:
        clips.append({"name": name, "samplers": [], "channels": []})
    [clip] = [clip for clip in clips if clip["name"] == name]
    target = {"node": node, "path": path}
    if path.startswith("/"):
        target = {"path": "pointer", "extensions": {"KHR_animation_pointer": {"pointer": path}}}
    clip["channels"].append({"sampler": len(clip["samplers"]), "target": target})
    clip["samplers"].append(
        {"input": draft.accessor(times), "output": draft.accessor(values), "interpolation": interpolation}
    )
    return draft


def moving(path, times, values, interpolation="LINEAR", **rest):
    draft = Draft()
    node = draft.shape()
    draft.json["nodes"][node].update(rest)
    return animate(draft, node, path, times, values, interpolation)


def arm():
    """The triangle's corners follow a shoulder at the origin, an elbow at (1, 0, 0) that turns by 90°, and both."""
    draft = Draft()
    joints, weights = np.uint8([[0, 1, 0, 0]] * 3), [[1, 0, 0, 0], [0, 1, 0, 0], [0.5, 0.5, 0, 0]]
    node = draft.shape(POSITION=ARM, NORMAL=[[1, 0, 0]] * 3, JOINTS_0=joints, WEIGHTS_0=weights)
    elbow = draft.add("nodes", name="elbow", translation=[1, 0, 0])
    shoulder = draft.add("nodes", name="shoulder", children=[elbow])
    binds = np.tile(np.eye(4, dtype="f4").ravel(), (2, 1))
    binds[1, 12] = -1
    skin = draft.add("skins", joints=[shoulder, elbow], inverseBindMatrices=draft.accessor(binds))
    draft.json["nodes"][node].update(name="arm", skin=skin, translation=[7, 7, 7])
    return animate(draft, elbow, "rotation", [0, 1], [turn_about_z(0), turn_about_z(90)])


ARM = 2 * TRIANGLE


def arm_at(time):
    bent = turned(ARM, 90 * time, (1, 0, 0))
    return np.array([ARM[0], bent[1], (ARM[2] + bent[2]) / 2])


def corners(scene, at, clip=None):
    """The drawn vertices in the world."""
    drawn = [(node.mesh, matrix) for node, matrix in scene.posed(at, clip).placed() if node.mesh]
    return np.concatenate([mesh.vertices @ matrix[:3, :3].T + matrix[:3, 3] for mesh, matrix in drawn])
