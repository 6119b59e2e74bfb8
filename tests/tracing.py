"""Small scenes, brute force in float64, and a harness that runs GLSL functions on arrays."""

import types
from functools import cache

import numpy as np

import ropetrace as rt
from ropetrace.gpu.passes import Inputs, Pass, reads, writes
from ropetrace.gpu.resources import TextureArray
from ropetrace.render.job import PathInputs
from ropetrace.scene import primitives
from ropetrace.scene.transform import compose, euler_rotation, transform_points

FACING_DOWN = euler_rotation((180, 0, 0))


def lambert(albedo=0.5, **options):
    return rt.Material(color=albedo, specular=0, **options)


def floor_scene(material=None, environment=None, size=200):
    scene = rt.Scene(environment=environment)
    scene.add(primitives.plane(size), material or lambert(), name="floor")
    return scene


def from_above(width=4.0, height=1.0):
    """Image x is the world's x, and image y its z."""
    return rt.Camera.look_at((0, height, 0), (0, 0, 0), projection="orthographic", height=width)


def floor_points(side, width=4.0):
    along = ((np.arange(side) + 0.5) / side - 0.5) * width
    return np.stack(np.broadcast_arrays(along, 0, along[:, None]), -1)


def inside_out(mesh):
    return rt.Mesh(mesh.vertices, mesh.faces[:, ::-1])


def soup(rng, count, size=0.3):
    corners = rng.uniform(-1, 1, (count, 1, 3)) + rng.normal(0, size, (count, 3, 3))
    return rt.Mesh(corners.reshape(-1, 3).astype(np.float32), np.arange(3 * count).reshape(-1, 3))


def random_transform(rng, spread=1.0):
    scale = rng.uniform(0.4, 1.5, 3) * rng.choice([-1, 1], 3)
    return compose(rng.uniform(-spread, spread, 3), euler_rotation(rng.uniform(0, 360, 3)), scale)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def brute_force(scene, origins, directions):
    """Möller and Trumbore's test of every triangle. Returns t, node, face, and how far inside its edges the hit is."""
    count = len(origins)
    best = [np.full(count, np.inf), np.full(count, -1), np.full(count, -1), np.ones(count)]
    for node, matrix in scene.placed():
        if node.mesh is None or not len(node.mesh.faces):
            continue
        a, b, c = transform_points(matrix, node.mesh.vertices.astype(float))[node.mesh.faces].transpose(1, 0, 2)
        p, s = np.cross(directions[:, None], c - a), origins[:, None] - a
        q = np.cross(s, b - a)
        with np.errstate(divide="ignore", invalid="ignore"):
            inverse = 1 / ((b - a) * p).sum(-1)
            u, v = (s * p).sum(-1) * inverse, (directions[:, None] * q).sum(-1) * inverse
            t, margin = ((c - a) * q).sum(-1) * inverse, np.minimum(np.minimum(u, v), 1 - u - v)
        t = np.where((margin >= 0) & (t > 0), t, np.inf)
        faces, rows = t.argmin(1), np.arange(count)
        nearer = t[rows, faces] < best[0]
        for kept, found in zip(
            best, (t[rows, faces], np.full(count, node.id), faces, margin[rows, faces]), strict=True
        ):
            kept[nearer] = found[nearer]
    return best


def assert_matches_brute_force(renderer, origins, directions, least_hits=0.1):
    t, node, face, margin = brute_force(renderer.scene, origins, directions)
    hits, clear = renderer.cast(origins, directions), margin > 1e-4
    assert np.isfinite(t).mean() >= least_hits and clear.mean() > 0.98
    np.testing.assert_allclose(hits.t[clear], t[clear], rtol=1e-4, atol=1e-5 * np.median(t[np.isfinite(t)]))
    assert (hits.node[clear] == node[clear]).all() and (hits.triangle[clear] == face[clear]).all()


class Rows(Inputs):
    given: TextureArray = reads("rgba32f")
    taken: TextureArray = writes("rgba32f")
    paths: PathInputs


class NoOptions(Inputs):
    pass


@cache
def _pass_named(name, options):
    fields = {"__annotations__": {"rows": Rows, "options": options}}
    return types.new_class(name, (Pass,), {"shader": f"../tests/shaders/{name}.comp"}, lambda body: body.update(fields))


def run_glsl(renderer, name, inputs, options=None):
    """Run tests/shaders/NAME.comp on rows of 8 numbers, with a renderer's scene and `options`. Returns rows of 12."""
    count, size, options = len(inputs), (1024, -(-len(inputs) // 1024)), options or NoOptions()
    with renderer.job(rt.Camera(), mode="reference") as (job, _):
        rows = np.zeros((size[0] * size[1], 8), np.float32)
        rows[:count, : inputs.shape[1]] = inputs
        given, taken = job.store.planes("given", size, 2), job.store.planes("taken", size, 3)
        job.stage.device.write(given, rows.reshape(-1, 2, 4).swapaxes(0, 1))
        job.run(
            _pass_named(name, type(options))(rows=Rows(given=given, taken=taken, paths=job.paths), options=options),
            count,
        )
        return job.stage.device.read(taken).reshape(3, -1, 4).swapaxes(0, 1).reshape(-1, 12)[:count]


def sphere_grid(rows, columns):
    """The directions [rows, columns, 3] of cells of equal solid angle."""
    z = (np.arange(rows)[:, None] + 0.5) / rows * 2 - 1
    angle = (np.arange(columns) + 0.5) / columns * 2 * np.pi - np.pi
    return np.stack(np.broadcast_arrays(np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z), -1)


def chi_square_deviation(directions, tries, densities, bins=(16, 32)):
    """By how many standard deviations the counts of `directions` stray from `densities` on a `sphere_grid`.

    Tries that gave no direction are a bin of their own, so a density that does not add up fails too.
    """
    angles = np.arctan2(directions[:, 1], directions[:, 0])
    counted = np.histogram2d(directions[:, 2].clip(-1, 1), angles, bins, ((-1, 1), (-np.pi - 1e-6, np.pi + 1e-6)))[0]
    means = densities.reshape(bins[0], -1, bins[1], densities.shape[1] // bins[1]).mean((1, 3), float)
    expected = means.ravel() * 4 * np.pi / means.size * tries
    few = expected < 10
    observed = np.append(counted.ravel()[~few], counted.ravel()[few].sum() + tries - len(directions))
    # The floor allows for the error of the quadrature in what is left over.
    expected = np.append(expected[~few], tries - expected[~few].sum())
    statistic = ((observed - expected) ** 2 / np.maximum(expected, [*expected[:-1], tries * 2e-3])).sum()
    freedom = len(observed) - 1
    # Wilson and Hilferty's normal approximation.
    return ((statistic / freedom) ** (1 / 3) - 1 + 2 / (9 * freedom)) / np.sqrt(2 / (9 * freedom))
