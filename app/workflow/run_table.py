"""The standing of each bleed-down, in the words of its row and its verdict."""

from app.display import format_estimate, format_value
from app.workflow.guide import Guide, Row
from app.workflow.messages import Message, Tone
from reduction.experiment.procedure import same_holes
from reduction.standing import Standing


def run_row(guide: Guide, index: int) -> Row:
    """A run's line in the table."""
    controller, run = guide.controller, guide.controller.folder.runs[index]
    outcome, standing = controller.outcome(index), controller.run_verdict(index)
    result = remark = ""
    tone: Tone = "info"
    if outcome is not None and outcome.fitted is not None:
        line = outcome.fitted.run.line
        slope = "≈ " * (not controller.is_final(outcome)) + format_value(line.slope)
        result = slope if controller.show_answers else str(line.points)
    if run.excluded:
        remark = "excluded"
    elif standing is not None and standing.sound:
        remark = "kept" if run.keep else "✓ good"
    elif standing is not None and (repeat := _repeat_of(guide, index)) is not None:
        remark, tone = f"set aside; run {repeat + 1} replaces it", "bad"
    elif standing is not None:
        remark, tone = "⚠ do again", "wait"
    remark += ", window moved" * bool(run.window and remark)
    return Row(
        (guide.procedure.label(run.orifices), result),
        run.excluded,
        run.note,
        remark,
        tone,
        run.keep,
    )


def verdict(guide: Guide, index: int, *, has_typos: bool) -> Message:
    """Whether a run is good and, if not, why and what to do."""
    controller, name = guide.controller, f"Run {index + 1}"
    outcome, standing = controller.outcome(index), controller.run_verdict(index)
    if outcome is None or standing is None:
        return Message(f"{name}: checking…")
    if outcome.entry.exclude:
        return Message(f"{name} is excluded.")
    reason = guide.reason(standing.reason) if standing.reason else ""
    if not standing.sound and (repeat := _repeat_of(guide, index)) is not None:
        return Message(f"{name} is set aside, and run {repeat + 1} replaces it: {reason}")
    if not standing.sound or outcome.fitted is None:
        text = f"{name} should be done again: {reason}"
        if has_typos:
            text = f"Correct the marked readings of run {index + 1} first. As it stands: {reason}"
        if any(finding.cause == "wrong-orifice" for finding in standing.findings):
            text += " If you opened other valves, correct them under Orifices."
        return Message(text + " It counts until you repeat or exclude it." * outcome.used, "bad")
    run = outcome.fitted.run
    text = f"✓ {name} is {'kept' if outcome.entry.keep else 'good'}: "
    text += f"{run.line.points} rows over {run.duration:.0f} s"
    if controller.show_answers:
        rough = "" if controller.is_final(outcome) else ", until the transducer is calibrated"
        text += f", slope {format_estimate(run.line.slope_estimate, '1/s')}{rough}"
    if None in outcome.entry.orifices:
        text += ". If any other orifice was open too, press Redo"
    remarks = " ".join(guide.reason(finding.reason) for finding in standing.findings)
    return Message(f"{text}. Note: {remarks}", "wait") if remarks else Message(f"{text}.", "good")


def _repeat_of(guide: Guide, index: int) -> int | None:
    """The good run of the same holes that stands in for a run that is not used."""
    controller, runs = guide.controller, guide.controller.folder.runs
    own = controller.run_verdict(index)
    if own is None or own.standing is Standing.DOUBTFUL:
        return None
    for other, run in enumerate(runs):
        standing = controller.run_verdict(other)
        if standing and standing.sound and same_holes(run.orifices, runs[index].orifices):
            return other
    return None
