"""Guides a part in which readings are set, left to settle, and recorded as points."""

import math
from contextlib import suppress
from typing import Any

from app.display import DisplayUnits, format_setting
from app.folder import Part, Point
from app.workflow import sweeps
from app.workflow.controller import Controller
from app.workflow.guide import CHECKING, Row, TableGuide
from app.workflow.messages import Message, Tone, sentence
from app.workflow.plausibility import Expectations, refuse_impossible, unit_hint
from app.workflow.presses import real_time
from app.workflow.progress import points_in_use, points_to_redo, setting_of, settings_left
from app.workflow.readings import TITLES, digits, parse_reading, shown, unit_of
from app.workflow.steps import TABLES, Step
from app.workflow.valves import wrong_valve
from reduction import InputError
from reduction.standing import Standing

_TYPING_PAUSE = 0.8  # s without a key, after which a number counts as complete
_METER_LAG = 45.0  # s that the flow meter needs after a change
_SETTLING = "Settling: wait."


class PointsGuide(TableGuide):
    """The nozzle, the orifice meter or the calibration. A reading with no instrument is typed."""

    def __init__(self, controller: Controller, units: DisplayUnits, step: Step) -> None:
        super().__init__(controller, units, step)
        self.part = TABLES[step]
        self.columns = self.logbook.columns(self.part)
        self.texts = dict.fromkeys(self.columns, "")  # what is in each field
        self._clock = controller.station.clock
        self._version: tuple[int, int] | None = None
        self._announced = len(controller.folder.points[self.part])
        self._carried: float | None = None  # the T₁ that was last put into its field
        self._typing, self._typed_at = "", -math.inf  # the field that was typed in last
        self._questioned: dict[str, str] | None = None  # the texts that a second press confirms
        self._pressed_at: dict[str, float] = {}  # the live pressures when Record began to wait
        self._changed_at = self._clock.now()  # the rig cannot have been set for this point earlier
        self._quick_points = 0  # confirmed in a row: they are probably being copied from paper

    def typed_names(self) -> list[str]:
        """The readings that no instrument is giving."""
        return [name for name in self.columns if self.logbook.reading(name) is None]

    def next_empty(self) -> str | None:
        """The first field that still has to be typed."""
        return next((name for name in self.typed_names() if not self.texts[name].strip()), None)

    def type(self, name: str, text: str) -> None:
        """Takes the new text of a field."""
        self.texts[name] = text
        self._typing, self._typed_at = name, real_time(self._clock)
        self.cancel()

    def reading(self, name: str) -> float | None:
        """A reading from its instrument, or else as typed so far."""
        value = self.logbook.reading(name)
        with suppress(InputError):
            return self._parse(name) if value is None and name in self.texts else value
        return None

    def prompt(self) -> Message:
        if self.controller.results is None and self.controller.checking:
            return Message("Loading…")
        left = settings_left(self.controller, self.part)
        if left and self.part is Part.NOZZLE:
            return self._sweep_prompt(left)
        if left and self.part is Part.ORIFICE:
            height = format_setting(left[0], self.units.differential)
            return Message(
                f"Turn 1A until the water manometer shows {height}, and type its reading."
            )
        if left:
            pressure = format_setting(left[0], self.units.gauge)
            return Message(f"Set the line manometer to {pressure} with 1B.")
        if self.controller.checking:
            return CHECKING
        return self._doubt_about_point() or self.doubt_about_part() or self._done()

    def readiness(self) -> Message:
        """Whether a point can be recorded now, in a few words."""
        obstacle, typed = self._obstacle(), self.typed_names()
        if obstacle:
            return Message(obstacle if obstacle == _SETTLING else "Not ready", "wait")
        if "flow" in typed or len(typed) == len(self.columns):
            return Message("Type the readings once they are steady")
        return Message("✓ Steady", "good")

    def status(self) -> Message:
        """What is wrong with the point that is being set, or else the answer to the last action."""
        obstacle = self._obstacle()
        if self.waiting:
            again = "It records by itself when ready. Press again to record now, or Esc to cancel."
            return Message(f"{obstacle * (obstacle != _SETTLING)} {again}".strip(), "wait")
        if self.reply is not None:
            return self.reply
        if doubts := self.doubts():
            return Message(next(iter(doubts.values())), "bad")
        if obstacle != _SETTLING and settings_left(self.controller, self.part):
            return Message(obstacle, "wait")
        return Message()

    def doubts(self) -> dict[str, str]:
        """A question for each field that looks wrong, except one that is still being typed."""
        names = self.typed_names()
        if real_time(self._clock) - self._typed_at < _TYPING_PAUSE:
            names = [name for name in names if name != self._typing]
        typed = {}
        for name in (name for name in names if self.texts[name].strip()):
            try:
                typed[name] = self._parse(name)
                refuse_impossible(self.procedure, typed, [name])
            except InputError as error:
                return {name: str(error)}
        return self._doubts_about(typed) if typed else {}

    def record(self) -> None:
        """Records a point. An early one waits and an odd one asks; a second press forces it."""
        self.logbook.check_allowed(self.part)
        typed = self._typed_values()
        if self._obstacle() and not self.waiting and self._questioned != self.texts:
            self.waiting, self._pressed_at = True, self._live_pressures()
        else:
            self._store_unless_odd(typed)

    def cancel(self) -> None:
        super().cancel()
        self._questioned = None

    def set_units(self, units: DisplayUnits) -> None:
        values = {name: self.reading(name) for name in self.typed_names()}
        super().set_units(units)
        self.cancel()
        for name, value in values.items():
            self.texts[name] = "" if value is None else digits(value, unit_of(name, units))

    def poll(self, in_view: bool) -> None:
        if self._version != self.controller.version:
            self._version = self.controller.version
            self._carry_temperature()
            self._announce_last_point()
        if not in_view:
            self._changed_at = self._clock.now()
        elif self.waiting and self._typed_values_are_stale():
            self.cancel()
            self.say(
                "The pressure changed after you typed. Check the numbers, then Record.", "wait"
            )
        elif self.waiting and not self._obstacle():
            self.attempt(lambda: self._store_unless_odd(self._typed_values()))

    def rows(self) -> list[Row]:
        points = self.controller.folder.points[self.part]
        return [self._row(index, point) for index, point in enumerate(points)]

    def edit(self, row: int, column: int, text: str) -> None:
        """Corrects a typed cell. Raises InputError for text that is no such reading."""
        name, point = self.columns[column], self.controller.folder.points[self.part][row]
        unit = unit_of(name, self.units)
        if self.logbook.was_typed(point, name) and text.strip() != digits(point.values[name], unit):
            value = parse_reading(text, unit, TITLES[name])
            count = self.logbook.edit_point(self.part, row, name, value)
            which = f"T₁ is corrected in {count} points" if count > 1 else "The point is corrected"
            self.say(f"{which}. The old value stays in the file.", "good")

    def explain(self, row: int) -> None:
        """Says why a point is doubtful or set aside, if it is."""
        entry = self._row(row, self.controller.folder.points[self.part][row])
        if entry.tone != "info":
            self.say(sentence(f"Point {row + 1} is {entry.remark.removeprefix('⚠ ')}"), entry.tone)

    def _announce_last_point(self) -> None:
        count = len(self.controller.folder.points[self.part])
        if count > self._announced and self.controller.point_verdict(self.part, count - 1):
            self._announced = count
            if self._questioned is None:
                self.explain(count - 1)

    def _mark(self, row: int, **marks: Any) -> None:
        self.logbook.mark_point(self.part, row, **marks)

    def _parse(self, name: str) -> float:
        return parse_reading(self.texts[name], unit_of(name, self.units), TITLES[name])

    def _typed_values(self) -> dict[str, float]:
        typed = {name: self._parse(name) for name in self.typed_names()}
        refuse_impossible(self.procedure, typed, typed)
        return typed

    def _live_pressures(self) -> dict[str, float]:
        readings = {name: self.logbook.reading(name) for name in self.columns if "pressure" in name}
        return {name: value for name, value in readings.items() if value is not None}

    def _typed_values_are_stale(self) -> bool:
        """Whether the rig was turned after a reading that depends on its setting was typed."""
        now, limit = self._live_pressures(), 0.01 * self.procedure.supply_pressure
        moved = any(
            abs(now.get(name, then) - then) > limit for name, then in self._pressed_at.items()
        )
        return moved and any(name != "temperature" for name in self.typed_names())

    def _obstacle(self) -> str:
        """Why the live readings are not worth recording yet; "" if they are."""
        readings = {name: self.logbook.reading(name) for name in self.columns}
        live = {name: value for name, value in readings.items() if value is not None}
        if valve := self._wrong_valve(live):
            return valve
        upstream = live.get("upstream_pressure") if self.part is Part.NOZZLE else None
        if upstream is not None and sweeps.set_pressure_near(self.procedure, upstream) is None:
            return f"P₁ = {shown(upstream, self.units.gauge)} is not the pressure of any sweep."
        back = self.logbook.reading("back_pressure") if self.part is Part.ORIFICE else None
        if back is not None and back > 0.3 * live.get("upstream_pressure", math.inf):
            return "P₂ is high: open 2A and 3A wide."
        return "" if self.logbook.is_steady(self.part) else _SETTLING

    def _wrong_valve(self, values: dict[str, float]) -> str:
        earlier = points_in_use(self.controller, self.part) if self.part is Part.CALIBRATION else ()
        return wrong_valve(self.procedure, self.part, values, earlier)

    def _doubts_about(self, typed: dict[str, float]) -> dict[str, str]:
        steady = self.logbook.is_steady(self.part)
        values = (self.logbook.averages(self.part) if steady else {}) | typed
        settings = [name for name in typed if name != "temperature"]
        if settings and len(values) == len(self.columns) and (valve := self._wrong_valve(values)):
            unit, supply = self.units.gauge, self.procedure.supply_pressure
            hint = unit_hint(typed.get("pressure", 0.0), unit, 0.15 * supply, supply)
            return dict.fromkeys(settings, f"Check the numbers.{hint} If they are right: {valve}")
        asked = None
        if "back_pressure" in typed and (left := settings_left(self.controller, self.part)):
            asked = self._next_in_sweep(left)[1]
        expectations = Expectations(
            self.controller.folder.experiment,
            {part: points_in_use(self.controller, part) for part in Part},
            self.logbook.last_temperature(),
            asked,
            self.units,
        )
        return expectations.doubts(self.part, values, typed)

    def _read_too_soon(self, typed: dict[str, float]) -> str:
        """A question about a typed flow that has changed sooner than its meter can follow."""
        waited, points = (
            self._clock.now() - self._changed_at,
            self.controller.folder.points[self.part],
        )
        if "flow" not in typed or waited >= _METER_LAG or self._quick_points >= 2:
            return ""
        if points and math.isclose(typed["flow"], points[-1].values["flow"], rel_tol=0.005):
            return ""
        return "The flow meter needs a minute to follow a change. Wait, and read it again."

    def _store_unless_odd(self, typed: dict[str, float]) -> None:
        self.waiting = False
        too_soon = self._read_too_soon(typed)
        question = next(iter(self._doubts_about(typed).values()), too_soon)
        if question and self._questioned != self.texts:
            self._questioned = dict(self.texts)
            self.say(f"{question} To record it as it is, press Record again.", "bad")
            return
        self.logbook.record_point(self.part, typed, early=bool(too_soon))
        has_waited = self._clock.now() - self._changed_at >= _METER_LAG
        self._quick_points = 0 if has_waited else self._quick_points + bool(too_soon)
        self._questioned, self._changed_at = None, self._clock.now()
        carried = {"temperature", *["upstream_pressure"] * (self.part is Part.NOZZLE)}
        self.texts = {name: text * (name in carried) for name, text in self.texts.items()}
        self._carry_temperature()

    def _carry_temperature(self) -> None:
        """Keeps the T₁ field at the last recorded value, unless the student has changed it."""
        last, unit = self.logbook.last_temperature(), self.units.temperature
        if "temperature" in self.texts and last is not None and last != self._carried:
            if self.texts["temperature"] in ("", digits(self._carried or last, unit)):
                self.texts["temperature"] = digits(last, unit)
            self._carried = last

    def _next_in_sweep(self, left: list[float]) -> tuple[float, float | None]:
        """The next P₁ and P₂. P₂ is None while the fit that decides it is not ready."""
        controller, procedure = self.controller, self.procedure
        current = sweeps.set_pressure_near(procedure, self.reading("upstream_pressure") or 0.0)
        again = {
            setting_of(procedure, self.part, p): p for p in points_to_redo(controller, self.part)
        }
        if again:
            upstream = current if current in again else next(iter(again))
            back = again[upstream].values["back_pressure"]
            return upstream or 0.0, back if back > procedure.back_pressure_step / 2 else 0.0
        upstream = current if current in left else left[0]
        points = [
            point
            for point in points_in_use(controller, self.part)
            if setting_of(procedure, self.part, point) == upstream
        ]
        step = sweeps.next_while_choked(procedure, points, controller.ambient_pressure)
        if step is not None or controller.checking:
            return upstream, step
        fitted = sweeps.fitted_sweep(controller.results, upstream)
        return upstream, sweeps.next_near_knee(procedure, fitted)

    def _sweep_prompt(self, left: list[float]) -> Message:
        upstream, back = self._next_in_sweep(left)
        if back is None:
            return CHECKING
        current = sweeps.set_pressure_near(self.procedure, self.reading("upstream_pressure") or 0.0)
        p1, p2 = (format_setting(each, self.units.gauge) for each in (upstream, back))
        lead = "Again: " * bool(points_to_redo(self.controller, self.part))
        if current != upstream:
            lead = lead or "That sweep is done. " * (current is not None)
            then = f"P₂ to {p2} with 2A" if back else "open 2A wide"
            return Message(f"{lead}Set P₁ to {p1} with 1A, and {then}.")
        fitted = sweeps.fitted_sweep(self.controller.results, upstream)
        if not lead and fitted is not None and fitted.critical_back_pressure.value is not None:
            lead = "The flow has begun to fall; a few more points will show where. "
        if back:
            return Message(f"{lead}Set P₂ to {p2} with 2A.")
        live = self.logbook.reading("back_pressure")
        is_open = live is not None and live < self.procedure.back_pressure_step / 2
        return Message(lead + ("Leave 2A wide open, and record." if is_open else "Open 2A wide."))

    def _doubt_about_point(self) -> Message | None:
        for index, row in enumerate(self.rows()):
            verdict = self.controller.point_verdict(self.part, index)
            if verdict is not None and verdict.faults and row.tone == "wait":
                fix = "Correct it, or choose it" if row.editable else "Choose it"
                reason = self.reason(verdict.faults[0].reason)
                if verdict.faults[0].column == "temperature":
                    return None  # it is about every point that the same T₁ was carried to
                return Message(
                    f"Point {index + 1} is doubtful: {reason} {fix} and press Redo.", "wait"
                )
        return None

    def _done(self) -> Message:
        then = " Close 2B before you fill the tank." * bool(self.procedure.runs)
        texts = {
            Part.NOZZLE: "Every critical back pressure is known well enough.",
            Part.ORIFICE: "This part is done. Shut 1A and the manometer's taps.",
            Part.CALIBRATION: f"The calibration is done.{then}",
        }
        return Message(texts[self.part], "good")

    def _row(self, index: int, point: Point) -> Row:
        verdict = self.controller.point_verdict(self.part, index)
        remark: str = "kept" * point.keep
        tone: Tone = "info"
        if point.excluded:
            remark = "excluded"
        elif verdict is not None and verdict.standing is Standing.SET_ASIDE:
            remark, tone = f"set aside: {self.reason(verdict.reason)}", "bad"
        elif verdict is not None and verdict.standing is Standing.USED and verdict.reason:
            remark, tone = f"partly set aside: {self.reason(verdict.reason)}", "bad"
        elif verdict is not None and verdict.standing is Standing.DOUBTFUL:
            remark, tone = f"⚠ doubtful: {self.reason(verdict.reason)}", "wait"
        return Row(
            tuple(digits(point.values[name], unit_of(name, self.units)) for name in self.columns),
            point.excluded,
            point.note,
            "; ".join(filter(None, [remark.rstrip("."), self.reason(point.edits).rstrip(".")])),
            tone,
            point.keep,
            tuple(n for n, name in enumerate(self.columns) if self.logbook.was_typed(point, name)),
        )
