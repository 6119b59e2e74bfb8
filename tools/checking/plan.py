"""The steps of a check, in their order."""

from dataclasses import dataclass

from checking import Refusal

MODES = ("fast", "reference", "whitted")
BUILDERS = ("morton", "sah-kd", "mass-kd")
SCENES = ("tavern", "cornell", "flake", "radio", "spaceship")
_WORK = ("-m", "checking.work")


@dataclass(frozen=True)
class Step:
    name: str
    words: tuple[str, ...]  # for Python
    most_seconds: float = 90
    compared: bool = False  # whether it needs llvmpipe's result, which `reference` makes
    on_llvmpipe: bool = False

    def reference(self) -> "Step":
        return Step(f"llvmpipe-{self.name}", (*self.words, "--reference"), self.most_seconds, on_llvmpipe=True)


def _case(name: str, *words: str) -> Step:
    """`words` are a function of cases.py and its arguments."""
    return Step(name, (*_WORK, "case", name, *words), compared=True)


def _bench(scene: str) -> Step:
    return Step(f"bench-{scene}", ("-m", "ropetrace", "bench", scene, "--size", "1920x1080", "--time-limit", "2"))


STEPS = (
    Step("driver", (*_WORK, "driver"), 30),
    Step("doctor", ("-m", "ropetrace", "doctor"), 150),
    *(_case(f"mode-{mode}", "still", "tavern", mode) for mode in MODES),
    _case("live-layers", "live", "tavern"),
    _bench("tavern"),  # the figure that is most wanted, before time can run short
    *(_case(f"builder-{builder}", "built", "radio", builder) for builder in BUILDERS),
    _case("cast", "cast", "tavern"),
    _case("capture-bvh", "capture", "cornell", "bvh", "color,depth,node"),
    _case("capture-sweep", "capture", "radio", "sweep", "depth,node"),
    *(Step(f"repeat-{mode}", (*_WORK, "repeat", "tavern", mode)) for mode in MODES),
    *(_case(f"scene-{scene}", "still", scene) for scene in SCENES[1:]),
    *map(_bench, SCENES[1:]),
)
SHEET = Step("sheet", (*_WORK, "sheet"), 20)


def chosen(starts: list[str]) -> list[Step]:
    """All, if none is named."""
    for start in starts:
        if not any(step.name.startswith(start) for step in STEPS):
            raise Refusal(f"--only: no step starts with {start!r}; choose from {', '.join(s.name for s in STEPS)}")
    return [step for step in STEPS if not starts or step.name.startswith(tuple(starts))]
