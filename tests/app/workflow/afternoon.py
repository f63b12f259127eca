"""An afternoon at the simulated rig by an operator who does what the station says, and slips.

The operator reads the station's messages and the rig's gauges, and never the rig's true values.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from app.acquisition import Station, simulated_station_file
from app.acquisition.instruments import Manual, ManualFlow
from app.acquisition.simulation import hole_valves
from app.workflow.room import RoomCheck
from app.workflow.simulated_operator import room_readings
from app.workflow.steps import Step, parts_of
from drivers import ManualClock
from drivers.simulated import Regulator, Throttle, Valve
from reduction import InputError
from reduction.units import from_si, to_si
from tests.app.workflow.slips import (
    Slips,
    draw_slips,
    drop_digit,
    misplace_decimal,
    swap_digits,
)
from tests.app.workflow.user import User

_NUMBER = r"(\d+\.?\d*)"
_TYPOS = {
    "decimal point misplaced": misplace_decimal,
    "digits swapped": swap_digits,
    "digit dropped": drop_digit,
}


@dataclass(frozen=True)
class Afternoon:
    folder: Path
    slips: tuple  # those that were made
    done: bool  # Finish said that every part is done
    heard: tuple  # the messages that the operator read


def record_afternoon(folder, rig, seed, typed=False, *, clumsy=True, slips=None, transducer=None):
    """Records one experiment in `folder`, on a rig with the settings `rig`.

    With `typed`, every meter is read by eye. For odd seeds there is then no transducer either,
    unless `transducer` says otherwise. `slips` replaces the one to four that `seed` would give.
    `rig` may also be a station file with a simulated rig.
    """
    config = rig if hasattr(rig, "procedure") else simulated_station_file(rig)
    if transducer is None:
        transducer = not (typed and seed % 2)
    if slips is None:
        slips = draw_slips(seed, typed, transducer) if clumsy else ()
    with Station(typed_station(config, typed, transducer), clock=ManualClock()) as station:
        operator = Operator(station, seed, Slips(slips))
        operator.begin(Path(folder))
        try:
            done = operator.work()
        finally:
            operator.close()
    return Afternoon(Path(folder), tuple(operator.slips.made), done, tuple(operator.heard))


def typed_station(config, typed=True, transducer=False):
    """The same simulated rig, without its meters' cables or its transducer's."""
    meters = {name: ManualFlow() if name == "flow_meter" else Manual() for name in config.meters}
    return replace(
        config,
        meters=meters if typed else config.meters,
        transducer=config.transducer if transducer else Manual(),
    )


class Operator(User):
    def __init__(self, station, seed, slips):
        super().__init__(station, seed)
        self.slips = slips
        self.procedure = station.config.procedure
        self.points, self.runs = PointTaker(self), RunTaker(self)

    def begin(self, path):
        due, (pressure, temperature) = self.slips.due, room_readings(self.rig)
        view, made = self.rig.view(), len(self.slips.made)
        if due("room in °C typed as °F"):
            temperature = f"{from_si(view.room_temperature, 'degC'):.1f} degF"
        if due("room temperature's digits swapped"):
            temperature = swap_digits(temperature)
        if due("barometer in inHg typed as psia"):
            pressure = f"{from_si(view.room_pressure, 'inHg'):.2f} psia"
        if slip := due("barometer's decimal point misplaced"):
            pressure = f"{misplace_decimal(pressure.split()[0], slip)} psia"
        questioned = self.hear(RoomCheck(self.station.clock).question(pressure, temperature))
        if questioned and not any(slip.stubborn for slip in self.slips.made[made:]):
            pressure, temperature = room_readings(self.rig)
        self.start(path, pressure, temperature, f"Team {self.seed}")

    def work(self):
        """Does each part, and then whatever Finish asks for. Returns whether it said "done"."""
        steps = parts_of(self.procedure)
        for _ in range(4):
            for step in steps:
                self.go_to(step)
                (self.runs if step is Step.BLEEDDOWN else self.points).do_part()
            self.go_to(Step.FINISH)
            if "Every part is done" in (prompt := self.prompt()):
                return True
            steps = [step for step in parts_of(self.procedure) if step in prompt]
        return False

    def check_room(self):
        if self.controller.folder.ambient_text != (room := room_readings(self.rig)):
            self.controller.logbook.set_room(*room)

    def pressure_in(self, pattern, text):
        """The gauge pressure that follows `pattern` in a message, if there is one."""
        match = re.search(f"{pattern} {_NUMBER}", text)
        return match and to_si(float(match[1]), self.units.gauge)

    def roughly(self, pressure, *key):
        error = 0.0015 * self.procedure.supply_pressure * self.error(round(pressure), *key)
        return max(pressure + error, 0.0)

    def open_named_valves(self, message):
        """Opens the valves that follow the word "open" in a message."""
        names = re.findall(r"main|taps|\d[AB]", "".join(re.findall(r"open ([^.]*)", message)))
        for name in names:
            if name in set(Throttle):
                self.rig.set_opening(Throttle(name), 1.0)
            elif name in set(Valve):
                self.rig.open(name)


class PointTaker:
    """Does the nozzle, the orifice meter and the calibration."""

    def __init__(self, operator):
        self.user, self.rig, self.due = operator, operator.rig, operator.slips.due
        self._last_texts = {}
        self._upstream = 0.0

    def do_part(self):
        user, complaints = self.user, []
        self._set_valves(user.workflow.step)
        for _ in range(100):
            prompt = user.prompt()
            if re.search(r"Set |Turn 1A|2A wide", prompt) and "doubtful" not in prompt:
                self._take_point(prompt)
                if self._stumble():
                    break
            elif re.search("room conditions|correct T₁", prompt) and prompt not in complaints:
                user.check_room()
                self._check_inlet_temperature()
            elif (named := re.search(r"[Pp]oints? (\d+)", prompt)) and len(complaints) < 12:
                user.guide.redo(int(named[1]) - 1)
            else:
                break
            complaints += [prompt] * (user.guide.prompt().tone == "wait" or "oint " in prompt)
        self.rig.set_pressure(Regulator.A1, 0.0)
        self.rig.close(Valve.TAPS)

    def _check_inlet_temperature(self):
        guide, right = self.user.guide, self.user.read("temperature")
        if "temperature" in guide.columns:
            column = guide.columns.index("temperature")
            for row in range(self.user.count):
                if abs(float(guide.rows()[row].cells[column]) - float(right)) > 1:
                    guide.edit(row, column, right)

    def _set_valves(self, step):
        rig, due = self.rig, self.due
        rig.open(Valve.MAIN)
        self._last_texts, self._upstream = {}, 0.0
        self.user.workflow.type("upstream_pressure", "") if step is Step.NOZZLE else None
        if step is Step.NOZZLE and due("main valve shut"):
            rig.close(Valve.MAIN)
        if step is Step.ORIFICE:
            rig.set_opening(Throttle.A2, 0.2 if due("2A left nearly closed") else 1.0)
            (rig.close if due("manometer's taps shut") else rig.open)(Valve.TAPS)
        if step is Step.CALIBRATION:
            (rig.open if due("calibration with 4B open") else rig.close)(Valve.B4)
            rig.open(Valve.B2, Valve.B3)

    def _take_point(self, prompt):
        """Sets the rig, types what has to be typed, and presses Record until a point is taken."""
        user = self.user
        count, made = user.count, len(user.slips.made)
        setting = self._set(prompt, slipping=True)
        self._settle(setting)
        self._type(setting, slipping=True)
        stubborn = any(slip.stubborn for slip in user.slips.made[made:])
        for attempt in range(4):
            if user.count > count:
                break
            user.press()
            if not attempt and self.due("double click on Record"):
                user.workflow.record()
            while user.guide.waiting and "Settling" in user.status():
                user.wait(5)
            if user.count > count:
                break
            message = user.status()
            if "again" in message and ((stubborn and not attempt) or attempt == 3):
                user.press()
            else:
                self._look_again(message, prompt)
        self._last_texts = self._texts

    def _look_again(self, message, prompt):
        user = self.user
        user.workflow.cancel()
        user.open_named_valves(message)
        if "room" in message:
            user.check_room()
        if "does not fit" in message and user.workflow.step is Step.ORIFICE:
            self.rig.set_opening(Throttle.A2, 1.0)  # as the line above the page says
        setting = self._set(prompt, slipping=False)
        self._watch_flow_meter()
        self._type(setting, slipping=False)

    def _set(self, prompt, *, slipping):
        """Turns the regulators as the prompt says, and returns the setting."""
        user, rig = self.user, self.rig

        def due(kind):
            return slipping and self.due(kind)

        if (line := user.pressure_in("line manometer to", prompt)) is not None:
            rig.close(*[v for v in (Valve.B2, Valve.B3) if due(f"calibration with {v} shut")])
            rig.set_pressure(Regulator.B1, user.roughly(line))
            return (round(line),)
        if height := re.search(f"shows {_NUMBER}", prompt):
            self._set_differential(to_si(float(height[1]), user.units.differential))
            return (height[1],)
        upstream = user.pressure_in("P₁ to", prompt)
        self._upstream, self._new_sweep = upstream or self._upstream, upstream is not None
        if upstream and (slip := due("point forced while P₁ is rising")):
            rig.set_opening(Throttle.A2, 1.0)
            rig.set_pressure(Regulator.A1, upstream * slip.between(0.3, 0.95))
            self._type((), slipping=False)
            user.press(2)
        if upstream and due("3A shut"):
            rig.set_opening(Throttle.A3, 0.0)
        wrong = upstream and due("P₁ set to another pressure")
        share = wrong.pick([0.8, 0.89, 1.1]) if wrong else 1.0
        rig.set_pressure(Regulator.A1, share * user.roughly(self._upstream))
        back = user.pressure_in("P₂ to", prompt) or 0.0
        setting = round(self._upstream), round(back)
        rig.set_opening(Throttle.A2, rig.opening_for(user.roughly(back, *setting)) if back else 1.0)
        return setting

    def _set_differential(self, wanted):
        low, high = 0.0, self.user.procedure.supply_pressure
        for _ in range(10):
            self.rig.set_pressure(Regulator.A1, middle := (low + high) / 2)
            too_low = self.rig.view().water_manometer < wanted
            low, high = (middle, high) if too_low else (low, middle)

    def _settle(self, setting):
        user, part = self.user, self.user.guide.part
        if part == "calibration":
            user.wait(8)
        elif "flow" in user.guide.typed_names():
            early = self.due(f"{part} flow read early")
            user.wait(early.between(3, 20)) if early else self._watch_flow_meter()
        elif slip := self.due(f"{part} point forced early"):
            user.wait(slip.between(1, 15))
            self._type(setting, slipping=False)
            user.press(2 if "Steady" not in user.guide.readiness().text else 1)
        elif part == "nozzle" and self.due("nozzle point recorded early"):
            user.wait(1)
        else:
            user.wait(12)
            for _ in range(30):
                if "Settling" not in user.guide.readiness().text:
                    break
                user.wait(6)

    def _watch_flow_meter(self):
        """Waits for a minute, and then until the display stands still."""
        self.user.wait(50)
        shown = None
        while shown != (shown := self.user.read("flow")):
            self.user.wait(12)

    def _type(self, setting, *, slipping):
        user, guide = self.user, self.user.guide
        names = guide.typed_names()
        texts = {name: user.read(name, guide.part, *setting) for name in names}
        if slipping and "temperature" in texts and guide.texts["temperature"]:
            del texts["temperature"]  # it is carried forward
        self._texts = dict(texts)
        if slipping:
            self._mistype(texts, guide.part)
        for name, text in texts.items():
            user.workflow.type(name, text)

    def _mistype(self, texts, part):
        due, readings = self.due, [name for name in texts if name != "temperature"]
        if "temperature" in texts and due("T₁ in °C typed as °F"):
            texts["temperature"] = f"{from_si(self.rig.view().inlet_temperature, 'degC'):.1f}"
        if "temperature" in texts and due("T₁'s digits swapped"):
            texts["temperature"] = swap_digits(texts["temperature"])
        if not readings:
            return
        for typo, spoil in _TYPOS.items():
            if (part == "nozzle" or typo != "digit dropped") and (slip := due(f"{part}: {typo}")):
                name = readings[int(slip.size * 1000) % len(readings)]
                texts[name] = spoil(texts[name], slip)
        if part == "orifice" and due("one leg of the manometer read"):
            texts["differential"] = f"{float(texts['differential']) / 2:.2f}"
        if part != "nozzle":
            if self._last_texts and (slip := due(f"{part}: last point's value typed again")):
                name = slip.pick(readings)
                texts[name] = self._last_texts[name]
            return
        if due("nozzle: fields swapped"):
            texts["back_pressure"], texts["flow"] = texts["flow"], texts["back_pressure"]
        if self._new_sweep and self._last_texts and due("old P₁ left in its field"):
            del texts["upstream_pressure"]

    def _stumble(self):
        """The slips between two points. Says whether the operator wanders off to another part."""
        user, due, count = self.user, self.due, self.user.count
        if (slip := due("good point excluded")) and count:
            user.guide.exclude(int(slip.size * count))
        if due("Ctrl+Z pressed by accident"):
            user.workflow.undo()
        if due("program closed and reopened"):
            user.reopen()
        return due("part left unfinished")


class RunTaker:
    """Does the bleed-downs."""

    def __init__(self, operator):
        self.user, self.rig, self.due = operator, operator.rig, operator.slips.due
        self._opened = ()  # the holes that are open, or were last

    def do_part(self):
        user, complaints = self.user, []
        self.rig.close(Valve.B2)
        for _ in range(16):
            prompt = user.prompt()
            named = re.match(r"Run (\d+)", prompt)
            if "room conditions" in prompt and prompt not in complaints:
                user.check_room()
            elif named:
                (user.guide.keep if prompt in complaints else user.guide.redo)(int(named[1]) - 1)
            elif re.search("Fill the tank|reaching the tank|Wait |is ready", prompt):
                self._run()
            else:
                break
            complaints.append(prompt)

    def _run(self):
        user, count = self.user, self.user.count
        self._typed = user.guide.tank.pressure is None
        self._key = (user.procedure.label(user.guide.orifices),)
        if self._fill():
            self._open()
            (self._type_the_fall if self._typed else self._watch_the_fall)()
        self._stop()
        user.catch_up()
        if user.count > count:
            verdict = user.hear(user.guide.verdict(last := user.count - 1).text)
            ticked = user.controller.folder.runs[last].orifices
            if "under Orifices" in verdict and ticked != self._opened in user.procedure.runs:
                user.controller.logbook.set_orifices(last, self._opened)
            elif "any other orifice was open" in verdict and ticked != self._opened:
                user.guide.redo(last)
        if not self._typed and self.due("F5 forced on the calibration page between runs"):
            self._press_on_calibration(2)

    def _obey_fill(self, prompt, share=1.0):
        pressure = self.user.pressure_in("1B (?:to|at)", prompt)
        self.rig.close(*self.rig.settings.hole_valves)
        self.rig.set_pressure(Regulator.B1, share * self.user.roughly(pressure, *self._key))
        self.user.open_named_valves(prompt)

    def _fill(self):
        """Fills the tank and starts the run. Returns False after a false start."""
        user, rig, due = self.user, self.rig, self.due
        low, warm = due("tank filled too little"), due("valve opened while the tank is warm")
        if "1B" in (prompt := user.prompt()):
            shut_4b = not rig.is_open(Valve.B4) and due("4B left shut")
            prompt = prompt.replace("4B", "") if shut_4b else prompt
            self._obey_fill(prompt, low.between(0.6, 0.9) if low else 1.0)
        user.wait(7)
        if self._typed:
            if rig.view().tank_gauge < 0.2 * user.procedure.fill_pressure:  # it does not get there
                self._obey_fill(user.prompt())
                user.wait(7)
            user.press()
        if warm or low:
            user.wait(warm.between(0, 30) if warm else 70)
        for _ in range(0 if warm or low else 200):
            prompt = user.prompt()
            if "Close 3B" in prompt:
                break
            if "press Record twice" in prompt and rig.is_open(Valve.B4):
                user.wait(user.guide.tank.cooling_wait)
                break
            if "1B" in prompt:
                self._obey_fill(prompt)
            wait = re.search(r"Wait (\d+)", prompt)
            user.wait(int(wait[1]) if wait else 7)
        if not due("3B left open"):
            rig.close(Valve.B3)
        user.wait(2)
        if not self._typed and not due("Record forgotten"):
            user.press()
            if user.guide.waiting:
                user.press()
        user.wait(2)
        return not due("false start")

    def _open(self):
        user, procedure = self.user, self.user.procedure
        self._opened = asked = user.guide.orifices
        if slip := self.due("wrong valve opened"):
            self._opened = slip.pick([run for run in procedure.runs if run != asked])
        if slip := self.due("a second valve opened"):
            others = [hole for hole in procedure.holes if hole not in self._opened]
            self._opened = (*self._opened, slip.pick(others))
        if self._typed and (slip := self.due("gauge typed before the valve is opened")):
            self._enter(f"{from_si(self.rig.view().tank_gauge, user.units.gauge):.0f}")
            user.wait(slip.between(2, 10))
        self.rig.open(*hole_valves(self.rig, procedure, self._opened))
        span = procedure.start_pressure - procedure.end_pressure
        # The slips that happen when the gauge passes some pressure.
        self._mishaps = {}
        for kind, low, high in (
            ("valve closed too soon", 0.13, 0.7),
            ("valve closed for a while in mid-run", 0.3, 0.8),
            ("F5 on the calibration page in mid-run", 0.15, 0.9),
            *[("transducer's cable pulled in mid-run", 0.3, 0.8)] * (not self._typed),
        ):
            if slip := self.due(kind):
                self._mishaps[kind] = procedure.end_pressure + span * slip.between(low, high)
        self._overrun = self.due("valve left open")

    def _mishap_ends_run(self):
        user, rig = self.user, self.rig
        for kind in [k for k, at in self._mishaps.items() if rig.view().tank_gauge < at]:
            del self._mishaps[kind]
            if "too soon" in kind:
                return True
            if "F5" in kind:
                self._press_on_calibration(1)
                return True
            valves = hole_valves(rig, user.procedure, self._opened)
            rig.unplug("transducer") if "cable" in kind else rig.close(*valves)
            user.wait(4)
            rig.plug_in("transducer") if "cable" in kind else rig.open(*valves)
        return False

    def _press_on_calibration(self, times):
        self.user.go_to(Step.CALIBRATION)
        self.user.press(times)
        self.user.go_to(Step.BLEEDDOWN)

    def _watch_the_fall(self):
        user, procedure = self.user, self.user.procedure
        for _ in range(2000):
            gauge = self.rig.view().tank_gauge
            near = gauge < procedure.closing_pressure + 1.5 * procedure.margin
            user.wait(
                0.25 if gauge < procedure.closing_pressure else 1 if near or self._mishaps else 3
            )
            prompt = user.prompt()
            if "Close 3B" in prompt:
                self.rig.close(Valve.B3)
                self.rig.open(Valve.B4, Valve.B5)
            if self._mishap_ends_run() or "CLOSE" in prompt or gauge < procedure.end_pressure / 2:
                break
            if gauge < procedure.end_pressure and not user.controller.logbook.recording:
                break
        user.wait(0.5)

    def _type_the_fall(self):
        user = self.user
        for _ in range(40):
            prompt = user.prompt()
            if not (mark := re.search(f"Type {_NUMBER}", prompt)):
                return
            pressure = to_si(float(mark[1]), user.units.gauge)
            self._wait_for_needle(
                pressure + 0.03 * user.procedure.margin * user.error(*self._key, mark[1])
            )
            text, made = mark[1], len(user.slips.made)
            for typo in ("decimal point misplaced", "digits swapped"):
                if slip := self.due(f"gauge: {typo}"):
                    text = _TYPOS[typo](text, slip)
            if slip := self.due("gauge: Enter pressed late"):
                user.wait(slip.between(2, 5))
            self._enter(text)
            heeded = not any(slip.stubborn for slip in user.slips.made[made:])
            if "does not follow" in user.status() and text != mark[1] and heeded:
                run = user.controller.logbook.run
                user.guide.edit_reading(run.index, run.rows - 1, 1, mark[1])
            if self._mishap_ends_run():
                return

    def _wait_for_needle(self, pressure):
        user, rig, step, waited = self.user, self.rig, 0.2, 0.0
        while (gauge := rig.view().tank_gauge) > pressure and waited < 300:
            user.wait(step)
            waited += step
            rate = (gauge - rig.view().tank_gauge) / step
            left = rig.view().tank_gauge - pressure
            step = min(max(left / rate, 0.01), 3.0) if rate > 0 else 3.0
            if waited > 20:  # the needle has stopped, so the prompt is read again
                rig.close(*[Valve.B3] * ("Close 3B" in user.prompt()))

    def _enter(self, text):
        with suppress(InputError):
            self.user.guide.add_reading(text)

    def _stop(self):
        user, procedure = self.user, self.user.procedure
        if overrun := getattr(self, "_overrun", None):
            self._overrun, lowest = None, procedure.end_pressure * overrun.between(0.1, 0.8)
            self._wait_for_needle(lowest)
        self.rig.close(*self.rig.settings.hole_valves)
        late = not self._typed and self.due("Stop pressed after the run has stopped")
        patient = not self._typed or self.due("Stop forgotten")
        for _ in range(40 if patient else 1):
            user.wait(2)
            if not user.controller.logbook.recording:
                break
        if user.controller.logbook.recording or late:
            user.press()
        user.wait(10)
