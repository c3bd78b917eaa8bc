"""The full cascade: a sequence of skills as one model."""

from collections.abc import Sequence
from dataclasses import replace

from ..common.errors import InputError
from ..learning.model import SkillModel
from .junction import junction_score

MOST_STATES = 200_000


def cascade(models: Sequence[SkillModel]) -> SkillModel:
    """Every final branch gets its own copy of the next model, so two models make K₁ + finals₁ · K₂ states.

    A copy takes its frames from the effect of the branch that it follows. That change of frames is made when the
    cascade is placed in a scene, so the result serves any scene, and is saved and loaded like any model.
    """
    if not models:
        raise InputError("name at least one skill")
    branches, finals, states = list(models[0].branches), models[0].final_branches, models[0].state_count
    for model in models[1:]:
        if (states := states + len(finals) * model.state_count) > MOST_STATES:
            raise InputError(f"the full cascade would have over {MOST_STATES} states; plan without a fixed horizon")
        # Copies share their arrays, and with them the junctions.
        scores: dict[tuple[int, int], float] = {}
        next_finals = []
        for final in finals:
            first = len(branches)
            for index, branch in enumerate(model.branches):
                if branch.parent >= 0:
                    branches.append(replace(branch, parent=first + branch.parent))
                    continue
                if (key := (id(branches[final].final_condition), index)) not in scores:
                    scores[key] = junction_score(branches[final], branch)
                branches.append(replace(branch, parent=final, junction=scores[key]))
            next_finals += [first + index for index in model.final_branches]
        finals = next_finals
    return SkillModel(", ".join(model.name for model in models), tuple(branches))
