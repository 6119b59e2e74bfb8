"""The images that a stage names, beside its layers or in their packages."""

from pathlib import Path

from pxr import Ar, Sdf, Usd

from ropetrace.formats.confinement import is_allowed
from ropetrace.formats.files import is_remote
from ropetrace.formats.usd.context import Context
from ropetrace.formats.usd.layers import outermost
from ropetrace.formats.watching import note
from ropetrace.scene import Image


def read_image(context: Context, attribute: Usd.Attribute) -> Image | None:
    asset = context.value(attribute)
    if not isinstance(asset, Sdf.AssetPath) or not asset.path:
        return None
    name, resolved = asset.path, asset.resolvedPath
    # The path is relative to the layer whose opinion holds.
    layer = next((spec.layer for spec in attribute.GetPropertyStack(context.time) if spec.HasDefaultValue()), None)
    if "<UDIM>" in name:
        context.warn(f"only the first tile of {name!r} is read, and it is repeated")
        name, resolved = name.replace("<UDIM>", "1001"), ""
        if layer and not is_remote(name):
            resolved = str(Ar.GetResolver().Resolve(layer.ComputeAbsolutePath(name)))
    if not (Ar.IsPackageRelativePath(resolved) and is_allowed(package := outermost(resolved))):
        folder = outermost(layer.realPath).parent if layer else context.path.parent
        return context.companions.image(name, folder, context.path.parent)
    if resolved not in context.packed:
        note(package)
        packed = Ar.GetResolver().OpenAsset(Ar.ResolvedPath(resolved))
        inner = Ar.SplitPackageRelativePathInner(resolved)[1]
        content = bytes(packed.GetBuffer()) if packed else b""
        context.packed[resolved] = image = context.companions.embedded(content, f"{context.path}: {inner}")
        if image:
            image.name = Path(inner).name
    return context.packed[resolved]
