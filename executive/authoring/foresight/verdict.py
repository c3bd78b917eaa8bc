"""What the trial cycles say is wrong, and where to mend it."""

from typing import Any

from ....common.errors import InputError
from ....geometry.region import shortfall
from ...product.folder import Product
from .findings import Findings
from .layouts import finished_scenes
from .remedies import names_in_reason, remedy_for
from .trial import Trial, passed


def judge(product: Product, trial: Trial, seed: int) -> Findings:
    """A failure that may come of a guess is only a doubt."""
    findings = Findings(product)
    if trial.awaited:
        remedy = "give that input a `simulated` value, or set it in a reaction under [[modbus.simulated]]"
        findings.add(("modbus",), "cycle", f"the simulated cell stays suspended ({trial.awaited}); {remedy}")
    for number, cycle in enumerate(trial.cycles, 1):
        if trial.awaited and cycle["status"] == "aborted":
            break
        which = f"cycle {number} of seed {seed}" + (f" ('{cycle['case']}')" if cycle["case"] else "")
        reason = [*cycle["failures"], cycle["reason"]][0]
        if passed(cycle):
            if cycle["failures"] and (remedy := remedy_for(product, cycle, reason)):
                cause = f"{which} had to try again: {_cause_of(reason)}; if that is common, {remedy.advice}"
                findings.add(remedy.keys, "retry", cause, certain=False)
            elif cycle["retries"] and not findings.doubts:
                cause = f"{which} had to try again" + (f": {reason}" if reason else "")
                findings.doubts.append(InputError(cause, product.tree))
        elif trial.cause and cycle is trial.cycles[-1] and (trial.waits or not cycle["failures"]):
            _tell_stuck(product, trial, which, findings)
        elif cycle["status"] == "success" and not (cycle["skills"] or trial.goal) and trial.only_looked:
            cause = f"this has no `goal`, so it only looks, and {which} runs no skill; give it one"
            findings.problems.append(trial.only_looked.problem(f"{trial.only_looked.type}: {cause}"))
        elif cycle["status"] == "success":
            _tell_wrong_success(product, cycle, trial.goal, which, findings)
        elif remedy := remedy_for(product, cycle, reason):
            agreed = ", although the simulator accepts the product" if cycle["verified"] else ""
            findings.add(remedy.keys, "cycle", f"{which} fails{agreed}: {_cause_of(reason)}; {remedy.advice}")
        else:
            findings.problems.append(InputError(f"{which} fails: {reason}", product.tree, _line(product, trial)))
    if trial.guessed:
        findings.doubts, findings.problems = [*findings.doubts, *findings.problems], []
    return findings


def _cause_of(reason: str) -> str:
    """Without the advice that is meant for the operator of a real cell."""
    cause, _, advice = reason.rpartition("; ")
    return cause if advice.startswith(("check ", "look for ", "clear ", "move ", "teach ")) and cause else reason


def _line(product: Product, trial: Trial) -> int | None:
    leaf = trial.ended_at
    return leaf.line if leaf and leaf.file == product.tree else None


def _tell_stuck(product: Product, trial: Trial, which: str, findings: Findings) -> None:
    cause = f"{which} was broken off, as {trial.cause}"
    remedy = (
        "if it needs a signal that is not simulated, `run` will need it too"
        if trial.waits
        else "one run of the tree must be one cycle, and end"
    )
    said = f"{cause}; {remedy}"
    problem = trial.stuck.problem(f"{trial.stuck.name}: {said}") if trial.stuck else InputError(said, product.tree)
    (findings.doubts if trial.waits else findings.problems).append(problem)


def _tell_wrong_success(
    product: Product, cycle: dict[str, Any], goal: str | None, which: str, findings: Findings
) -> None:
    simulation, verdict = product.simulation(), cycle["verdict"]
    cause = f"the tree calls {which} a success, but the simulator finds that {verdict}"
    if " touched " in verdict:
        findings.add(("simulation", "untouchable"), "cycle", f"{cause}; move that, or teach the skill further from it")
        return
    accept = next(case.accept for case in simulation.feed if case.name == cycle["case"])
    keys, part = ("simulation", "acceptance", accept), names_in_reason(product, cycle, verdict)["part"]
    regions = product.settings.goals.get(goal or "", {})
    agreeing = {scene.name for scene in finished_scenes(product, 1) if not shortfall(regions, scene.poses)}
    judged = {region.part_of(name) for name, region in regions.items()}
    if not goal:
        remedy = "no goal was verified, so end the tree with a VerifyGoal, and check its conditions"
    elif accept not in agreeing and agreeing:
        remedy = f"it reached the goal '{goal}', which suits '{min(agreeing)}' and not this case's '{accept}', so check"
        remedy += " the tree's branches, the part's states, and the case's `attributes` and `accept`"
    elif accept not in agreeing:
        remedy = f"the goal '{goal}' and this check are in different places; correct one of them"
    elif part and part not in judged:
        remedy = f"the goal '{goal}' says nothing of {part}; add that"
    else:
        remedy = f"narrow the goal '{goal}', or if the camera cannot tell so little, widen this check or guide the part"
        remedy += " with a pocket"
    findings.add((*keys, part) if part in simulation.acceptance[accept] else keys, "cycle", f"{cause}; {remedy}")
