"""Values that are allowed, but that look like slips. Each counts only if it explains a fault."""

import math

from ....drivers.sim.world import World
from ....geometry.scene import kind_of
from ...cell.inspections import compare
from ...product.folder import Product
from .findings import Findings

HEAVIEST = 3.0  # kg; the payload of the simulated arms
_BY_STATE = "PartIs|never taught|no plan|not reached|a success"


def check_slips(product: Product, world: World, findings: Findings) -> None:
    for kind, part in product.settings.parts.items():
        fed = [case.attributes.get(kind, {}) for case in product.simulation().feed]
        for name, state in part.states.items():
            keys = "parts", kind, "states", name
            if state.tilt_deg and state.tilt_deg[1] <= math.pi + 0.01 and any(angle % 1 for angle in state.tilt_deg):
                findings.lead(keys, "its `tilt_deg` looks like radians; give it in degrees", _BY_STATE, doubt=False)
            answers = [compare(kind, attributes, state.attributes) for attributes in fed]
            if all(holds is False for holds, _ in answers):
                cause = (
                    f"this holds in no case of the feed, where {answers[0][1]}; correct its `attributes`, or the feed's"
                )
                findings.lead(keys, cause, "PartIs", doubt=False)
    for kind, name in {kind_of(name): name for name in (*world.spares, *world.parts)}.items():
        if (mass := float(world.model.body(name).subtreemass[0])) > HEAVIEST and kind in product.settings.parts:
            cause = (
                f"cell.xml makes {kind} weigh {mass:.3g} kg, and the arm carries {HEAVIEST:g}; `mass` is in kilograms"
            )
            findings.lead(("parts", kind), cause, f"too much force|{kind}.* (was dropped|slid)|drifted", doubt=False)
