"""Say why a branch ended, claiming no more than its waves show."""

import numpy as np

from stvlib.datasets import RESOLVED_TAIL
from stvlib.errors import ConvergenceError
from stvlib.numerics import Array
from stvlib.waves.branches.tracer import Tracer
from stvlib.waves.datasets.states import ROUND_OFF_FIX, round_off
from stvlib.waves.discrete.layout import SPEED
from stvlib.waves.discrete.problem import SteadyProblem

ENDS = {
    "terminal": "where short linear waves at the crest keep pace, and it stops being smooth",
    "joined": "on a wave that repeats within the wavelength; stvlib.switch_branch goes on from it",
    "zero_height": "on a constant",
    "closed": "where it began",
}


def where(tracer: Tracer) -> str:
    last = tracer.rows[-1]
    return f"height {last.extrema.height:.7g}, speed {last.point.state[SPEED]:.7g}"


def early_stop_advice(tracer: Tracer) -> str:
    if tracer.stop_reason == "stalled":
        state = tracer.rows[-1].point.state
        advice = tracer.creep or stall_advice(tracer.problem, state, tracer.failure)
        return f"The branch stalled at {where(tracer)}: {advice}"
    if tracer.stop_reason == "max_steps":
        return f"The branch reached max_steps at {where(tracer)}. Raise it, or set max_height."
    return ""


def stall_advice(problem: SteadyProblem, state: Array, failure: str) -> str:
    """What stopped the steps, as far as the last wave shows it, and what to try."""
    if round_off(problem, state) > 1e-6:
        return f"round-off in the speed hides the dispersion of waves this low. {ROUND_OFF_FIX}"
    if front := problem.obstacle(state, problem.extrema(state)):
        return front
    if (tail := problem.layout.tail(state)) > RESOLVED_TAIL:
        return f"n = {problem.n} does not resolve the wave (tail {tail:.1e}). Raise n."
    if resonance := _resonance(problem, state):
        return f"{failure}. {resonance}Take a lower wave, or a shorter wavelength."
    return f"{failure}. Try a smaller max_step or another boundary condition."


def _resonance(problem: SteadyProblem, state: Array) -> str:
    """A sentence on the short linear waves that keep pace with the last wave, if any do."""
    detuning = problem.detuning(state)[2:]
    if not len(modes := 2 + np.flatnonzero(detuning[:-1] * detuning[1:] < 0)):
        return ""
    return (
        f"The wave resonates with ripples near k = {problem.wavenumber * modes[-1]:.3g}, mode "
        f"{modes[-1]}, whose branches it meets one after another. "
    )


def not_on_branch(tracer: Tracer, wanted: str, passes: int) -> ConvergenceError:
    """The error for a search that met its target only `passes` times."""
    reason, place = tracer.stop_reason, where(tracer)
    states = [row.point.state for row in tracer.rows]
    if said := tracer.problem.ending(reason, states, tracer.plan.max_height):
        ending = f"The branch ended ({reason}) at {place}, {said}"
    elif reason in ENDS:
        ending = f"The branch ended ({reason}) at {place}, {ENDS[reason]}."
        if (tail := tracer.problem.layout.tail(tracer.rows[-1].point.state)) > RESOLVED_TAIL:
            ending += (
                f" On n = {tracer.problem.n} that wave has a tail of {tail:.0e}, so the end is "
                "approximate; a larger n places it better."
            )
    elif reason == "stalled":
        ending = f"{early_stop_advice(tracer)} The wave may exist beyond that point."
    elif reason == "strongly_nonlinear":
        ending = (
            f"The search gave up ({reason}) at {place}, as the branch no longer nears it. "
            "stvlib.compute_branch with a larger max_height goes further."
        )
    else:
        resonance = _resonance(tracer.problem, tracer.rows[-1].point.state)
        ending = (
            f"The search gave up ({reason}) at {place}, on n = {tracer.problem.n}, so the wave may "
            f"exist all the same. {resonance}Give a guess, or use "
            "stvlib.compute_branch with more max_steps."
        )
    speeds = [row.point.state[SPEED] for row in tracer.rows]
    highest = max(row.extrema.height for row in tracer.rows)
    opening = f"No wave of {wanted} was found."
    if passes:
        opening = f"Only {passes} of {tracer.plan.occurrence} waves of {wanted} were found."
    return ConvergenceError(
        f"{opening} {ending} The waves on the way have speeds from {min(speeds):.7g} to "
        f"{max(speeds):.7g} and heights up to {highest:.7g}."
    )
