"""What the designs of a run are judged by."""

from tradespace.core.errors import InputError, pick
from tradespace.results.run import Run
from tradespace.results.variables import analysis_of, find_number


def objective(run: Run, of: str | None) -> tuple[str, str]:
    """The variable to judge by, which is the run's own unless ``of`` is given; and which way is better."""
    of = find_number(run.data, "of", run.objective[0] if of is None else of)
    return of, usual_goal(run, of)


def usual_output(run: Run) -> str:
    """The objective; or the model's own, if that is one of the inputs, which no other input moves."""
    of = run.objective[0]
    return run.own_objective[0] if run.is_input(of) else of


def usual_goal(run: Run, of: str) -> str:
    """Which way a variable is taken to be better, if nobody says."""
    usual, goal = run.objective
    return goal if of == usual else run.quantity(of).better or "max"


def goal_for(run: Run, of: str, goal: object = None) -> str:
    """Which way a variable is better. Of a user's own, that is never guessed."""
    if goal is not None:
        return pick("goal", goal, ("max", "min"))
    model, quantity = run.model, run.quantity(of)
    is_users = run.has_model and (of not in (*model.inputs, *model.outputs) or quantity.origin != "model")
    if is_users and not (quantity.better or of in run.problem.objective[:1] or analysis_of(of, run.data)):
        raise InputError(f"it is not known whether more {of} is better or worse. Give goal = 'min' or 'max'.")
    return usual_goal(run, of)
