"""What to do on a machine with no usable OpenGL. The set-up scripts read this too: standard library only."""

import platform
import shutil
import sys
from collections.abc import Iterable

# For each package manager: how to install, and the packages for each need.
_SYSTEMS = {
    "apt-get": {
        "install": "apt-get update && apt-get install -y --no-install-recommends",
        "tracing": "libegl1 libgl1 libgl1-mesa-dri",
        "window": "libglx-mesa0 libx11-6 libxext6 libxcursor1 libxi6 libxrandr2",
        "tests": "xvfb xauth xdotool glslang-tools libosmesa6 mesa-vulkan-drivers chromium chromium-driver",
        "venv": f"python{sys.version_info.major}.{sys.version_info.minor}-venv",
    },
    "dnf": {
        "install": "dnf install -y",
        "tracing": "mesa-libEGL mesa-libGL mesa-dri-drivers",
        "window": "libX11 libXext libXcursor libXi libXrandr",
        "tests": "xorg-x11-server-Xvfb xdotool glslang mesa-libOSMesa mesa-vulkan-drivers chromium chromedriver",
    },
    "zypper": {
        "install": "zypper install -y",
        "tracing": "Mesa-libEGL1 Mesa-libGL1 Mesa-dri",
        "window": "libX11-6 libXext6 libXcursor1 libXi6 libXrandr2",
        "tests": "xorg-x11-server-Xvfb xdotool glslang-devel libOSMesa8 libvulkan_lvp chromium chromedriver",
    },
    "pacman": {
        "install": "pacman -S --needed --noconfirm",
        "tracing": "mesa libglvnd",
        "window": "libx11 libxext libxcursor libxi libxrandr",
        "tests": "xorg-server-xvfb xdotool glslang vulkan-swrast chromium",
    },
    "apk": {
        "install": "apk add",
        "tracing": "mesa-egl mesa-gl mesa-dri-gallium",
        "window": "libx11 libxext libxcursor libxi libxrandr",
        "tests": "xvfb xdotool glslang mesa-osmesa mesa-vulkan-swrast chromium chromium-chromedriver",
    },
}


def install_command(sudo: bool, needs: Iterable[str] = ("tracing",)) -> str | None:
    """The shell command that meets `needs` on this Linux, or None if its packages are not known."""
    system = next((system for manager, system in _SYSTEMS.items() if shutil.which(manager)), {})
    packages = [system[need] for need in needs if need in system]
    if not packages:
        return None
    steps = " ".join([system["install"], *packages]).split(" && ")
    return " && ".join(f"sudo {step}" if sudo else step for step in steps)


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
