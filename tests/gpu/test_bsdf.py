"""Each lobe's sampling, density and value, on the real GLSL."""

import numpy as np
import pytest

import ropetrace as rt
from ropetrace.gpu.passes import Inputs
from ropetrace.scene import primitives
from tracing import chi_square_deviation, run_glsl, sphere_grid, unit

WHITE = {"color": 1}
MATERIALS = {
    "lambert": {"specular": 0},
    "plastic": {"roughness": 0.4},
    "smooth plastic": {"roughness": 0},
    "metal": {"metallic": 1, "roughness": 0.4},
    "rough metal": {"metallic": 1, "roughness": 1},
    "half metal": {"metallic": 0.5, "roughness": 0.7},
    "specular-glossiness": {"ior": 0, "specular_color": 0.4, "roughness": 0.6},
    "brushed metal": {"metallic": 1, "roughness": 0.35, "anisotropy": 0.8, "anisotropy_rotation": 30},
    "brushed plastic": {"roughness": 0.5, "anisotropy": 0.45, "anisotropy_rotation": 100},
    "wholly brushed": {"metallic": 1, "roughness": 0.3, "anisotropy": 1, "anisotropy_rotation": -70},
    "film on metal": {"metallic": 1, "roughness": 0.5, "iridescence": 1},
    "film on plastic": {"roughness": 0.4, "iridescence": 1, "iridescence_ior": 1.8, "iridescence_thickness": 300},
    "bubble": {"transmission": 1, "roughness": 0.5, "iridescence": 1, "iridescence_thickness": 250},
    "leaf": {"diffuse_transmission": 0.4},
    "paper": {"diffuse_transmission": 1, "specular": 0},
    "thin glass": {"transmission": 1, "roughness": 0.5},
    "solid glass": {"transmission": 1, "thickness": 1, "roughness": 0.6},
    "rough diamond": {"transmission": 1, "thickness": 1, "roughness": 1, "ior": 2.4},
    "smooth glass": {"transmission": 1, "thickness": 1, "roughness": 0},
    "coat": {"clearcoat": 1, "clearcoat_roughness": 0.4, "specular": 0},
    "smooth coat": {"clearcoat": 1, "metallic": 1, "roughness": 0.5},
    "sheen": {"sheen_color": 1, "sheen_roughness": 0.5, "specular": 0},
    "everything": {
        "metallic": 0.3,
        "transmission": 0.5,
        "clearcoat": 0.7,
        "clearcoat_roughness": 0.5,
        "sheen_color": 0.5,
        "anisotropy": 0.5,
        "diffuse_transmission": 0.5,
    },
}
CASES = [(name, False) for name in MATERIALS] + [(name, True) for name in MATERIALS if "thickness" in MATERIALS[name]]
COUNT = 40000


class Options(Inputs):
    which: int
    back: bool
    sampled: bool


@pytest.fixture(scope="module")
def run():
    scene = rt.Scene()
    for options in MATERIALS.values():
        scene.add(primitives.plane(), rt.Material(**WHITE, **options))

    def run(name, viewers, rows, sampled, back=False):
        inputs = np.column_stack([np.broadcast_to(viewers, rows.shape), np.zeros(len(rows)), rows])
        return run_glsl(
            renderer, "bsdf", inputs, Options(which=list(MATERIALS).index(name), back=back, sampled=sampled)
        )

    with rt.Renderer(scene) as renderer:
        yield run


def viewer(cosine):
    return np.array([np.sqrt(1 - cosine**2), 0, cosine])


def sample(run, name, cosine, back):
    rows = run(name, viewer(cosine), np.random.default_rng(0).random((COUNT, 3)), True, back)
    return rows[(rows[:, 3] > 0) & (rows[:, 7] > 0)], rows[0, 8:11]


@pytest.mark.parametrize(("name", "back"), [case for case in CASES if case[0] != "smooth glass"])
@pytest.mark.parametrize("cosine", [0.8, 0.3])
def test_samples_follow_the_density(run, name, back, cosine):
    grid = sphere_grid(384, 512)
    densities = run(name, viewer(cosine), grid.reshape(-1, 3), False, back)[:, 7].reshape(grid.shape[:2])
    assert chi_square_deviation(sample(run, name, cosine, back)[0][:, :3], COUNT, densities) < 3.5


def test_that_test_notices_a_wrong_density(run):
    grid = sphere_grid(384, 512)
    densities = run("metal", viewer(0.77), grid.reshape(-1, 3), False)[:, 7].reshape(grid.shape[:2])
    assert chi_square_deviation(sample(run, "metal", 0.8, False)[0][:, :3], COUNT, densities) > 3.5


@pytest.mark.parametrize(("name", "back"), CASES)
@pytest.mark.parametrize("cosine", [1.0, 0.6, 0.15])
def test_a_white_material_neither_loses_nor_makes_light(run, name, back, cosine):
    rows, sharp = sample(run, name, cosine, back)
    # Radiance grows by the square of the index on the way into a solid; its power does not.
    ior = MATERIALS[name].get("ior", 1.5) if "thickness" in MATERIALS[name] else 1
    power = np.where(rows[:, 2] < 0, ior ** (-2 if back else 2), 1)
    albedo = (rows[:, 4:7] / rows[:, 7:8] * power[:, None]).sum(0) / COUNT + sharp.sum()
    # What a film reflects of its strongest colour is kept from the layers below in all colours, as glTF has it.
    assert (albedo.max() if "iridescence" in MATERIALS[name] else albedo[0]) == pytest.approx(1, abs=0.015)


@pytest.mark.parametrize("name", list(MATERIALS)[:10])
def test_opaque_materials_are_reciprocal(run, name):
    one, other = unit(np.random.default_rng(1).normal(size=(2, 2000, 3)))
    one[:, 2], other[:, 2] = np.abs(one[:, 2]) + 0.05, np.abs(other[:, 2]) + 0.05
    one, other = unit(one), unit(other)
    there, back = (run(name, a, b, False)[:, 4] / b[:, 2] for a, b in ((one, other), (other, one)))
    np.testing.assert_allclose(there, back, rtol=2e-3)


def test_no_specular_is_exactly_lambert_beside_glossy_materials(run):
    lights = sphere_grid(8, 8).reshape(-1, 3)
    np.testing.assert_allclose(
        run("lambert", viewer(0.2), lights, False)[:, 4], lights[:, 2].clip(0) / np.pi, rtol=1e-5
    )


@pytest.mark.parametrize(
    ("cosine", "back", "reflectance"), [(1, False, 0.04), (0.5**0.5, False, 0.05024), (0.7, True, 1)]
)
def test_smooth_glass_follows_fresnel(run, cosine, back, reflectance):
    assert sample(run, "smooth glass", cosine, back)[1][0] == pytest.approx(reflectance, rel=1e-3)
