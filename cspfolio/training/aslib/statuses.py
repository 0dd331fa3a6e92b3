"""ASlib's words for how a run ended."""

from cspfolio.models.runs import Outcome, Run

OUTCOMES = {
    "ok": Outcome.DECIDED,
    "timeout": Outcome.TIMEOUT,
    "memout": Outcome.MEMOUT,
    "not_applicable": Outcome.DECLINED,
    "crash": Outcome.CRASH,
    "other": Outcome.OUTRUN,
}
_STATUSES = {outcome: status for status, outcome in OUTCOMES.items()}


def status_of(run: Run, cutoff: float) -> str:
    """A scenario has one cut-off, so a run that had less time is no time-out."""
    if run.outcome.is_censored:
        return "timeout" if run.seconds >= cutoff else "other"
    return "ok" if run.outcome.decides else _STATUSES.get(run.outcome, "other")
