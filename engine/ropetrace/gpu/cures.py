"""What to do on a machine with no usable OpenGL. `tools/run.py` reads this too, so it needs only the standard library."""

import platform
import shutil
import sys

# For each package manager: how to install, the packages for tracing, and those that a window needs besides.
_SYSTEMS = {
    "apt-get": ("apt-get update && apt-get install -y", "libegl1 libgl1 libgl1-mesa-dri", "libglx-mesa0 libx11-6"),
    "dnf": ("dnf install -y", "mesa-libEGL mesa-libGL mesa-dri-drivers", "libX11"),
    "zypper": ("zypper install -y", "Mesa-libEGL1 Mesa-libGL1 Mesa-dri", "libX11-6"),
    "pacman": ("pacman -S --needed --noconfirm", "mesa libglvnd", "libx11"),
    "apk": ("apk add", "mesa-egl mesa-gl mesa-dri-gallium", "libx11"),
}


def install_command(sudo: bool, window: bool = False) -> str | None:
    """The shell command that installs Mesa on this Linux, or None if its package manager is not known."""
    for manager, (install, tracing, windowing) in _SYSTEMS.items():
        if shutil.which(manager):
            steps = f"{install} {tracing}{' ' + windowing if window else ''}".split(" && ")
            return " && ".join(f"sudo {step}" if sudo else step for step in steps)
    return None


def cure(sudo: bool = True) -> str:
    if sys.platform == "darwin":
        return (
            "macOS stops at OpenGL 4.1, which has no compute shaders: use Linux (a virtual machine will do) or Windows"
        )
    if sys.platform == "win32":
        return (
            "install your GPU maker's current driver; with no GPU, put opengl32.dll and libgallium_wgl.dll from Mesa "
            "for Windows beside python.exe"
        )
    command = install_command(sudo)
    if command is None:
        return f"install {platform.system()}'s packages for libEGL, libGL and Mesa's drivers"
    return f"run `{command}`"
