"""A recursive Whitted tracer in float64 that tests every triangle.

It knows matt surfaces, perfect metals and clear solid glass, all flat-shaded, under point lights and suns.
"""

import numpy as np

from ropetrace.scene.transform import transform_points
from tracing import brute_force, unit

_LIFT = 1e-7


def render(scene, camera, size, depth, ambient):
    width, height = size
    x, y = np.meshgrid(np.arange(width) + 0.5 - width / 2, height / 2 - np.arange(height) - 0.5)
    local = np.stack([x, y, np.full_like(x, -height / 2 / np.tan(np.radians(camera.fov) / 2))], -1).reshape(-1, 3)
    directions = unit(local @ camera.transform[:3, :3].T)
    origins = np.broadcast_to(camera.transform[:3, 3], directions.shape)
    return trace(scene, origins, directions, depth, np.array(ambient)).reshape(height, width, 3)


def fresnel(cosine, eta):
    """By the angles, as Fresnel wrote it. `eta` is the far side's index over the near side's."""
    incident = np.arccos(np.clip(cosine, 0, 1 - 1e-14))
    refracted = np.arcsin(np.minimum(np.sin(incident) / eta, 1))
    less, more = incident - refracted, incident + refracted
    reflected = ((np.sin(less) / np.sin(more)) ** 2 + (np.tan(less) / np.tan(more)) ** 2) / 2
    return np.where(np.sin(incident) >= eta, 1, reflected)


def trace(scene, origins, directions, depth, ambient):
    radiance = np.tile(np.array(scene.environment, float), (len(origins), 1))
    for node, rays, t, outward in _hits(scene, origins, directions):
        material, direction = node.material, directions[rays]
        entering = (outward * direction).sum(1, keepdims=True) < 0
        normal, point = np.where(entering, outward, -outward), origins[rays] + t[:, None] * direction
        cosine, above = -(normal * direction).sum(1, keepdims=True), point + _LIFT * normal
        color, light = np.array(material.color), entering * np.array(material.emission)
        if not material.transmission and not material.metallic:
            light = light + color * (ambient + _irradiance(scene, above, normal) / np.pi)
        elif depth > 0:
            mirrored = trace(scene, above, direction + 2 * cosine * normal, depth - 1, ambient)
            if material.metallic:
                light = light + (color + (1 - color) * (1 - cosine) ** 5) * mirrored
            else:
                eta = np.where(entering, material.ior, 1 / material.ior)
                along = (direction + cosine * normal) / eta
                bent = unit(along - np.sqrt(np.maximum(1 - (along**2).sum(1, keepdims=True), 1e-12)) * normal)
                beyond, share = trace(scene, point - _LIFT * normal, bent, depth - 1, ambient), fresnel(cosine, eta)
                light = light + share * mirrored + (1 - share) * color * beyond / eta**2
        radiance[rays] = light
    return radiance


def _hits(scene, origins, directions):
    t, ids, faces, _ = brute_force(scene, origins, directions)
    for node in (scene.find(int(number)) for number in np.unique(ids[ids >= 0])):
        rays = np.flatnonzero(ids == node.id)
        corners = transform_points(node.world_transform, node.mesh.vertices.astype(float))[node.mesh.faces[faces[rays]]]
        yield node, rays, t[rays], unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))


def _irradiance(scene, points, normals):
    total = np.zeros_like(points)
    for light in (node.light for node in scene.nodes if node.light):
        sun = light.kind == "sun"
        offsets = np.broadcast_to(-1e9 * np.array(light.direction), points.shape) if sun else light.position - points
        distances = np.linalg.norm(offsets, axis=1, keepdims=True)
        facing = np.maximum((normals * offsets).sum(1, keepdims=True) / distances, 0) / (1 if sun else distances**2)
        total += (
            light.intensity * np.array(light.color) * facing * _passed(scene, points, unit(offsets), distances[:, 0])
        )
    return total


def _passed(scene, origins, directions, distances):
    """A shadow ray goes straight through glass, and loses at each face what that face would reflect from outside."""
    passed = np.ones_like(origins)
    for node, rays, t, normals in _hits(scene, origins, directions):
        near = t < distances[rays]
        rays, t, normals, material = rays[near], t[near] + _LIFT, normals[near], node.material
        passed[rays] = 0
        if material.transmission and len(rays):
            share = 1 - fresnel(np.abs((normals * directions[rays]).sum(1, keepdims=True)), material.ior)
            onward = _passed(
                scene, origins[rays] + t[:, None] * directions[rays], directions[rays], distances[rays] - t
            )
            passed[rays] = share * material.color * onward
    return passed
