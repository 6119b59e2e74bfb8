"""The table that leads from a hit to its node, its vertices, its material and its emitter."""

import numpy as np

from ropetrace.gpu import structs
from ropetrace.gpu_scene import roles
from ropetrace.gpu_scene.arena import NOTHING, Arena
from ropetrace.gpu_scene.emitters import Emitters
from ropetrace.gpu_scene.inputs import InstanceInputs
from ropetrace.gpu_scene.placements import Placements
from ropetrace.scene import Lines, Material, Points

INSTANCE = structs.declare(
    "Instance",
    [
        ("first_slot", "i4"),
        ("first_emitter", "i4"),
        ("faces", "i4"),
        ("vertices", "i4"),
        ("node", "i4"),
        ("extras", "i4"),
        ("tangents", "i4"),
        ("roles", "i4"),
    ],
)
# A face's emitter is the instance's first, plus its slot's offset, plus its rank in the slot.
SLOT = structs.declare("Slot", [("material", "i4"), ("emitter_offset", "i4")])


class Instances:
    inputs: InstanceInputs

    def __init__(self, tables: Arena) -> None:
        self._tables = tables
        self._instances = self._slots = NOTHING

    def update(self, placements: Placements, material_indices: dict[Material, int], emitters: Emitters) -> None:
        looks = placements.looks
        slots = [
            (material_indices[material], offset)
            for look, offsets in zip(looks, emitters.slot_offsets, strict=True)
            for material, offset in zip(look.materials, offsets, strict=True)
        ]
        rows = np.zeros(len(placements), INSTANCE)
        rows["first_slot"] = placements.each(np.cumsum([0] + [len(look.materials) for look in looks])[:-1].tolist())
        rows["first_emitter"], rows["node"] = emitters.firsts, placements.node_ids
        kinds = placements.each([roles.LAMP if roles.is_lamp(look.materials) else roles.SUBJECT for look in looks])
        catches = placements.roles & roles.CATCHER > 0
        rows["roles"] = placements.roles | kinds * ~catches | roles.MIRRORED * placements.mirrored
        for name in ("faces", "vertices", "extras", "tangents"):
            rows[name] = placements.each([look.model.attributes[name].first for look in looks])
        self._slots = self._tables.replace(self._slots, np.array(slots, SLOT))
        self._instances = self._tables.replace(self._instances, rows)
        self.inputs = InstanceInputs(
            first_instance=self._instances.first,
            first_slot=self._slots.first,
            VERTICES=bool(rows["vertices"].any()),
            EXTRAS=bool(rows["extras"].any()),
            TANGENTS=bool(rows["tangents"].any()),
            POINTS=any(isinstance(look.mesh, Points) for look in looks),
            LINES=any(isinstance(look.mesh, Lines) for look in looks),
            UNSEEN_NODES=bool((placements.roles & roles.UNSEEN).any()),
            CATCHERS=bool(catches.any()),
        )
