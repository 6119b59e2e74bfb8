"""From radiance to what a screen shows."""

import numpy as np

from ropetrace.gpu import device as devices
from ropetrace.gpu.device import Device, Texture
from ropetrace.scene import Settings
from ropetrace.scene.settings import TONEMAPS

# An image whose typical luminance lies between these is left as its author lit it.
_DARKEST, _BRIGHTEST = 0.12, 0.6
_DEFINES = {f"TONEMAP_{name.upper()}": number for number, name in enumerate(TONEMAPS)}


def auto_exposure(color: np.ndarray) -> float:
    """The stops that bring an image's typical luminance into range, without burning out its brighter parts."""
    step = 1 + max(color.shape[:2]) // 256
    luminance = color[::step, ::step, :3] @ (0.2126, 0.7152, 0.0722)
    lit = luminance[luminance > 0]
    if not lit.size:
        return 0.0
    low, high = np.quantile(lit, (0.4, 0.95))
    typical = np.exp(np.log(lit[(lit >= low) & (lit <= high)] if lit.size > 8 else lit).mean())
    return float(np.log2(min(np.clip(typical, _DARKEST, _BRIGHTEST) / typical, 2 / high)))


def show(device: Device, color: Texture, shown: Texture, stops: float, settings: Settings) -> None:
    tonemap = TONEMAPS.index(settings.tonemap)
    device.program("display", _DEFINES).run(color.size, color=color, shown=shown, gain=2**stops, tonemap=tonemap)


def develop(color: np.ndarray, settings: Settings) -> np.ndarray:
    """sRGB bytes [height, width, 3], by the same shader as the window's."""
    stops = auto_exposure(color) if isinstance(settings.exposure, str) else settings.exposure
    device, size = devices.get(), (color.shape[1], color.shape[0])
    with device.current():
        textures = [device.texture(size, components=3, data=color)]
        try:
            textures.append(device.texture(size, "f1"))
            show(device, textures[0], textures[1], stops, settings)
            return np.ascontiguousarray(device.read(textures[1])[..., :3])
        finally:
            for texture in textures:
                texture.release()
