"""The errors of an image of linear radiance against a converged one. Both are shown with no exposure or tone curve."""

import numpy as np

from ropetrace.scene.texture import linear_to_srgb

_BLOCK = 24  # pixels a side


def shown(color: np.ndarray) -> np.ndarray:
    return linear_to_srgb(color[..., :3]).astype(np.float32)


def flip_map(image: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """The perceptual error of each pixel, by LDR-FLIP (Andersson et al. 2020)."""
    try:
        import flip_evaluator
    except ImportError:
        raise RuntimeError('FLIP is missing; run with --install-peers, or pip install -e ".[bench]"') from None
    return flip_evaluator.evaluate(shown(truth), shown(image), "LDR", applyMagma=False)[0].reshape(image.shape[:2])


def flip(image: np.ndarray, truth: np.ndarray) -> float:
    return float(flip_map(image, truth).mean())


def energy(image: np.ndarray, truth: np.ndarray) -> float:
    return float(image.mean(dtype=float) / truth.mean(dtype=float))


def two_sigma(image: np.ndarray, truth: np.ndarray) -> float:
    """Park and Baek's measure, in percent: the mean plus twice the deviation of the displayed difference."""
    difference = np.abs(shown(image) - shown(truth))
    return float(100 * (difference.mean() + 2 * difference.std()))


def blocks(image: np.ndarray, truth: np.ndarray) -> float:
    """The mean relative error of whole blocks, in percent, which sees bias through noise."""
    rows, columns = (side // _BLOCK for side in truth.shape[:2])
    both = np.stack([image, truth])[:, : rows * _BLOCK, : columns * _BLOCK]
    found, true = both.reshape(2, rows, _BLOCK, columns, -1).mean((2, 4))
    return float(100 * (np.abs(found - true) / (true + true.mean() / 50)).mean())  # a black block is not all error


def summary(image: np.ndarray, truth: np.ndarray) -> str:
    bias = f"energy {energy(image, truth):.3f}, blocks {blocks(image, truth):.2f} %"
    return f"{bias}, 2σ {two_sigma(image, truth):.2f} %, FLIP {flip(image, truth):.4f}"
