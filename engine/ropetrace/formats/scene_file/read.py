"""Reading a scene file."""

from pathlib import Path

from ropetrace.errors import FileError
from ropetrace.formats.scene_file.background import read_background
from ropetrace.formats.scene_file.document import VERSION, Document, Mistake, Place, table
from ropetrace.formats.scene_file.environment import read_environment
from ropetrace.formats.scene_file.fields import checks_of
from ropetrace.formats.scene_file.read_library import TABLES, Library
from ropetrace.formats.scene_file.read_nodes import read_nodes
from ropetrace.formats.scene_file.settings import read_settings
from ropetrace.formats.scene_file.source import source_of
from ropetrace.scene import Scene, Settings

TOP_KEYS = ("version", "background", "environment", "render", *TABLES, "nodes")


def read(path: Path) -> Scene:
    document = Document.read(path)
    if newer := document.newer_version():
        raise FileError(
            f"{path}: the scene is of version {newer}, and this ropetrace reads up to {VERSION}; upgrade it"
        )
    data, scene = document.parse(), Scene()
    source = source_of(scene)
    source.document, source.folder = document, path.resolve().parent

    def warn(place: Place, message: str) -> None:
        scene.warnings.append(document.describe(place, message))

    try:
        version = data.get("version", 1)
        if type(version) is not int or not 1 <= version <= VERSION:
            raise Mistake(("version",), f"there is no version {version!r}; write version = {VERSION}")
        table(data, (), TOP_KEYS)
        render = table(data.get("render", {}), ("render",), checks_of(Settings))
        scene.settings = read_settings(render, source.folder, warn)
        for name, value in read_environment(data.get("environment", {}), source.folder, warn).items():
            setattr(scene, name, value)
        scene.background = read_background(data, source.folder, warn)
        read_nodes(scene, data, Library(data, source.folder, source, warn))
    except Mistake as mistake:
        raise document.refusal(mistake) from None
    for model in source.models:
        model.report_to(scene)
    return scene
