"""The window under load. Needs a display, and Linux for the memory.

    python -m tests.benchmarks.endurance

First 100 kHz for 60 s of real time; then 50 runs in four simulated hours, 60 times as fast as life.
A stall is the time from one beat of a 5 ms timer to the next. On a virtual machine that includes
time taken by the host, so the window thread's own CPU time is given too.
"""

import time
from array import array
from itertools import cycle, islice

import numpy as np
from PySide6.QtCore import Qt, QTimer

from app.acquisition import Station
from app.workflow.simulated_operator import SimulatedOperator
from drivers.simulated import Valve
from reduction.experiment import default_procedure
from reduction.files import read_capture
from reduction.units import INCH, PSI
from tests.benchmarks.station import open_window, resident_megabytes, wait

RATE, SECONDS = 100_000, 60
RUNS, HOURS, SPEED = 50, 4, 60


class Pulse:
    def __init__(self):
        self._beats = array("d")
        self._timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._beat)
        self._timer.start()

    def _beat(self):
        self._beats.extend((time.perf_counter(), time.thread_time()))

    def __str__(self):
        stalls, busy = 1e3 * np.diff(np.reshape(self._beats.tolist(), (-1, 2)), axis=0).T
        return (
            f"longest stall {stalls.max():.0f} ms, {np.sum(stalls >= 100)} of 100 ms or more; "
            f"most CPU time in one {busy.max():.0f} ms"
        )


def pause(window, seconds):
    due = window.station.clock.now() + seconds
    wait(lambda: window.station.clock.now() > due)


def fast_recording():
    station = Station.on_rig()
    with open_window(station) as window:
        station.rig.start_filled(95 * PSI)
        station.transducer.set_rate(RATE)
        pause(window, 6)
        pulse = Pulse()
        window.controller.logbook.start_run((0.040 * INCH,))
        path = window.controller.folder.path / window.controller.logbook.run.file
        station.rig.open(Valve.ORIFICE_040)
        pause(window, SECONDS)
        window.controller.logbook.stop_run()
        while_recording = str(pulse)
        wait(lambda: window.controller.all_saved and window.controller.background.up_to_date)
        pause(window, 1)
        with_the_fit = str(pulse)
        times = read_capture(path).time
    lost = round((times[-1] - times[0]) * RATE) + 1 - len(times)
    print(f"100 kHz: {len(times):,} rows over {times[-1] - times[0]:.1f} s, {lost} lost")
    print(f"  while recording: {while_recording}\n  until its fit is shown: {with_the_fit}")


def long_afternoon():
    station = Station.on_rig(speed=SPEED)
    with open_window(station) as window:
        hands, pulse = SimulatedOperator(window.controller.logbook, station.rig), Pulse()
        window.page.runs.overlay.setChecked(True)
        memory = []
        for number, orifices in enumerate(islice(cycle(default_procedure().runs), RUNS), 1):
            for seconds in hands.bleeddown(orifices):
                pause(window, seconds)
            pause(window, number * HOURS * 3600 / RUNS - station.clock.now())
            memory.append(resident_megabytes())
        runs, hours = len(window.controller.folder.runs), station.clock.now() / 3600
        print(f"{runs} runs in {hours:.1f} h: {pulse}")
    print("  MB after every tenth run:", *(f"{mb:.0f}" for mb in memory[9::10]))


if __name__ == "__main__":
    long_afternoon()
    fast_recording()
