"""What the trial cycles say is wrong, and where to mend it."""

from typing import Any

from ....common.errors import InputError
from ....geometry.scene import kind_of
from ...product.folder import Product
from .findings import Findings
from .remedies import remedy_for
from .trial import Trial, passed


def judge(product: Product, trial: Trial, seed: int) -> Findings:
    """A failure that may come of a guess is only a doubt."""
    findings = Findings(product)
    for number, cycle in enumerate(trial.cycles, 1):
        which = f"cycle {number} of seed {seed}" + (f" ('{cycle['case']}')" if cycle["case"] else "")
        reason = [*cycle["failures"], cycle["reason"]][0]
        if passed(cycle):
            if cycle["failures"] and (remedy := remedy_for(product, cycle, reason)):
                cause = f"{which} had to try again: {_cause_of(reason)}; if that is common, {remedy.advice}"
                findings.add(remedy.keys, "retry", cause, certain=False)
        elif trial.cause and cycle is trial.cycles[-1] and (trial.waits or not cycle["failures"]):
            _tell_stuck(product, trial, which, findings)
        elif cycle["status"] == "success":
            _tell_wrong_success(product, cycle, which, findings)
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


def _tell_wrong_success(product: Product, cycle: dict[str, Any], which: str, findings: Findings) -> None:
    simulation, verdict = product.simulation(), cycle["verdict"]
    cause = f"the tree calls {which} a success, but the simulator finds that {verdict}"
    if " touched " in verdict:
        findings.add(("simulation", "untouchable"), "cycle", f"{cause}; move that, or teach the skill further from it")
        return
    accept = next(case.accept for case in simulation.feed if case.name == cycle["case"])
    remedy = "end the tree with a VerifyGoal that is narrow enough to tell, or else correct this check"
    if not cycle["skills"]:
        remedy = "no skill was run, so check the tree's conditions, and that the fed parts are outside its goal"
    findings.add(("simulation", "acceptance", accept, kind_of(verdict.split()[0])), "cycle", f"{cause}; {remedy}")
