"""One refresh of the live plot, drawing included, against PyMeasure's. Needs a display.

    python -m tests.benchmarks.live_plot

Both get the same bleed-down, and 80 ms of new rows before each refresh. gaslab's figure is a whole
tick of the window: two plots, the running slope, the readings and the schematic.
"""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

from app.acquisition import Station
from app.gui.common.application import application
from drivers import ManualClock
from drivers.simulated import Valve
from reduction.units import INCH, PSI
from tests.benchmarks.station import open_window, wait

SECONDS, REFRESHES, TICK = 100, 50, 0.08


def mean_ms(add_rows, refresh):
    times = []
    for _ in range(REFRESHES):
        add_rows()
        began = time.perf_counter()
        refresh()
        for _ in range(3):  # a change of range asks for one more painting
            application().processEvents()
        times.append(time.perf_counter() - began)
    return 1e3 * statistics.mean(times)


def gaslab(samples):
    station = Station.on_rig(clock=ManualClock())
    with open_window(station) as window:
        station.rig.start_filled(95 * PSI)
        station.transducer.set_rate(samples / SECONDS)
        station.advance(6)
        window.controller.logbook.start_run((0.030 * INCH,))
        station.rig.open(Valve.ORIFICE_030)
        run = window.controller.logbook.run

        def add_rows(seconds=TICK):
            before = run.rows
            station.advance(seconds)
            while run.rows == before:  # the recorder's thread must not compete for the clock
                time.sleep(0.01)

        while run.trace.count < samples:
            add_rows(1.0)
            window.tick()
        wait(lambda: window.controller.background.up_to_date)
        window._timer.stop()
        result = mean_ms(add_rows, window.tick)
        window._timer.start()
    return result


def pymeasure(samples):
    from pymeasure.display.widgets import PlotWidget
    from pymeasure.experiment import Procedure, Results

    class Capture(Procedure):
        DATA_COLUMNS = ("time (s)", "signal (mV)")

    with tempfile.TemporaryDirectory() as folder:
        path, rate = Path(folder, "capture.csv"), samples / SECONDS
        results, written, random = Results(Capture(), str(path)), 0, np.random.default_rng(0)

        def add_rows(count):
            nonlocal written
            times = (written + np.arange(count)) / rate
            signal = 105 * np.exp(-0.0078 * times) - 13 + random.normal(0, 0.04, count)
            with path.open("a") as file:
                np.savetxt(file, np.column_stack([times, signal]), "%.5f,%.4f")
            written += count

        add_rows(samples)
        widget = PlotWidget("plot", Capture.DATA_COLUMNS, *Capture.DATA_COLUMNS)
        widget.load(curve := widget.new_curve(results))
        widget.plot_frame.timer.stop()
        widget.resize(780, 380)  # the area of gaslab's two plots
        widget.show()
        result = mean_ms(lambda: add_rows(round(TICK * rate)), curve.update_data)
        assert len(curve.getData()[0]) == written
        widget.close()
    return result


def main():
    application()
    ours = {samples: gaslab(samples) for samples in (10**4, 10**6, 10**7)}
    theirs = {samples: pymeasure(samples) for samples in (10**4, 10**6)}
    print(f"{'samples':>10}{'gaslab (ms)':>14}{'PyMeasure (ms)':>16}")
    for samples, ms in ours.items():
        print(f"{samples:10.0e}{ms:14.1f}{theirs.get(samples, np.nan):16.1f}")
    print(f"PyMeasure / gaslab at 1e6: {theirs[10**6] / ours[10**6]:.1f}")
    print(f"gaslab at 1e7 / at 1e4: {ours[10**7] / ours[10**4]:.2f}")


if __name__ == "__main__":
    main()
