"""Picking up shaders that were saved while a window is open."""

from ropetrace.gpu import device as devices
from ropetrace.gpu import source


def poll() -> bool:
    """Whether any shader file in use has changed. Each pass that includes it recompiles when it next runs.

    From the first call on, a pass that no longer compiles keeps its last good program, and an effect that never had
    one is left out. Both are reported in `device.shader_errors`.
    """
    device = devices.get()
    with device.current():
        device.programs.forgiving = True
        changed = source.forget_changed(ours=True)
        if changed:
            device.programs.errors.clear()
        return changed
