import numpy as np

from looks import picture_of, srgb_bytes

ROUNDING = 0.55  # to a byte
_rng = np.random.default_rng(0)
COLORS = _rng.random((32, 64, 3)) ** 2 * 2 ** _rng.uniform(-9, 6, (32, 64, 1))


def test_no_curve_is_srgb_after_the_exposure():
    assert np.abs(picture_of(COLORS, tonemap="none", exposure=-1.5) - srgb_bytes(COLORS * 2**-1.5)).max() < ROUNDING


def test_the_default_follows_the_khronos_pbr_neutral_specification():
    f90, ks, kd = 0.04, 0.76, 0.15
    x = COLORS.min(-1, keepdims=True)
    offset = COLORS - np.where(x <= 2 * f90, x - x**2 / (4 * f90), f90)
    p = offset.max(-1, keepdims=True)
    pn = 1 - (1 - ks) ** 2 / (p + 1 - 2 * ks)
    g = 1 / (kd * (p - pn) + 1)
    wanted = np.where(p <= ks, offset, offset * pn / p * g + pn * (1 - g))
    assert np.abs(picture_of(COLORS) - srgb_bytes(wanted)).max() < ROUNDING


def test_agx_follows_the_sigmoid_that_its_polynomial_stands_for():
    """Sobotka's definition: slope 2 at middle grey, and powers of 3 and 3.25 towards the ends."""
    inset = np.array([[0.842479, 0.078434, 0.079224], [0.042328, 0.878469, 0.079166], [0.042376, 0.078434, 0.879143]])
    pivot = 10 / 16.5
    along = np.clip(np.log2(COLORS @ inset.T / 0.18) / 16.5 + pivot, 0, 1) - pivot
    power, reach = np.where(along < 0, 3.0, 3.25), np.where(along < 0, pivot, 1 - pivot)
    scale = (0.5**-power - (2 * reach) ** -power) ** (-1 / power)
    encoded = 0.5 + 2 * along / (1 + np.abs(2 * along / scale) ** power) ** (1 / power)
    wanted = np.maximum(encoded @ np.linalg.inv(inset).T, 0) ** 2.2
    assert np.abs(picture_of(COLORS, tonemap="agx") - srgb_bytes(wanted)).max() < 2.5


def test_aces_is_near_the_academys_transform():
    """The bytes are OpenColorIO 2.6's, for its view "ACES 1.0 - SDR Video" on an sRGB display."""
    greys = {0.005: 0.9, 0.02: 10.5, 0.06: 37.7, 0.18: 90.8, 0.5: 165, 1: 207.1, 2: 230.5, 4: 243.6, 8: 251, 16: 254.9}
    found = picture_of([[[grey] * 3 for grey in greys]], tonemap="aces")[0]
    assert np.abs(found - np.array([*greys.values()])[:, None]).max() < 2
    # The fit leaves out the transform's special treatment of reds.
    colors = [(0.1, 0.3, 0.1), (0.1, 0.2, 0.6), (0.6, 0.5, 0.2), (1, 2, 4)]
    wanted = [(59.4, 125.5, 63), (59, 98.1, 175.5), (177.9, 165.1, 107.8), (216.7, 230.6, 243.5)]
    assert np.abs(picture_of([colors], tonemap="aces")[0] - wanted).max() < 3.5


def test_every_curve_rises_from_black_to_white():
    ramp = np.concatenate([[0], np.geomspace(1e-5, 1e30, 400)])[None, :, None] * np.ones(3)
    for tonemap in ("neutral", "agx", "aces", "none"):
        picture = picture_of(ramp, tonemap=tonemap)[0]
        assert (picture[0] == 0).all() and (picture[-1] >= 254).all() and (np.diff(picture, axis=0) >= 0).all()
