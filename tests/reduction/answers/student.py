"""A student's arithmetic, from the raw files of the handout's lab. It imports nothing of gaslab.

A `Student` draws its honest habits from a seed, and can make one mistake on top of them.
"""

import math
import re
import tomllib

import numpy as np
import pandas as pd

IN_SI = {"psia": 6894.757, "inHg": 3386.389, "kPa": 1000.0}
LITRES, BORE, PIPE, THROAT = 10.3, 0.20, 0.75, 0.047  # L and in

# Each mistake, with the cause that should be named.
MISTAKES = {
    "gauge in the logarithm": "gauge-pressure",
    "gauge in r_c": "gauge-pressure",
    "gauge in Eq. 18": "gauge-pressure",
    "gauge in Eq. 14": "gauge-pressure",
    "log10": "log10",
    "ln of mV": "uncalibrated",
    "mV as psig": "uncalibrated",
    "whole file": "baseline-included",
    "from the first row": "baseline-included",
    "d for d squared": "diameter-not-squared",
    "no square root": "diameter-not-squared",
    "diameters added": "diameters-added",
    "degF as absolute": "fahrenheit",
    "pipe as the length in Re": "pipe-diameter",
    "pipe throughout Re": "pipe-diameter",
    "isothermal": "isothermal",
    "P1 over P2": "inverted-ratio",
    "mm as in": "wrong-unit",
    "kg as lb": "wrong-unit",
    "K prime per ft2": "wrong-unit",
    "no g_c": "wrong-unit",
}


def three_digits(value):
    return float(f"{value:.3g}")


class Lab:
    """An experiment's files, and the true critical ratio that a student's eye scatters about."""

    def __init__(self, folder, critical_ratio):
        settings = tomllib.loads((folder / "experiment.toml").read_text("utf-8"))
        number, unit = settings["ambient"]["pressure"].split()
        self.psia = float(number) * IN_SI[unit] / IN_SI["psia"]
        self.fahrenheit = float(settings["ambient"]["temperature"].removesuffix("degF"))
        self.critical_ratio = critical_ratio

        def table(entry):
            read = pd.read_csv(folder / entry["file"], comment="#")
            return read.rename(columns=lambda name: name.partition(" (")[0])

        calibration, nozzle, orifice = (
            table(settings[part]) for part in ("calibration", "nozzle", "orifice")
        )
        self.runs = {}
        for run in settings["bleeddown"]:
            time, signal = table(run)[["time", "signal"]].to_numpy().T
            smooth = pd.Series(signal).rolling(5, center=True, min_periods=1).median().to_numpy()
            self.runs[" + ".join(run["orifices"])] = time, signal, smooth
        self.nozzle = nozzle[
            ["upstream pressure", "temperature", "flow", "back pressure"]
        ].to_numpy()
        self.meter = orifice[["differential", "flow"]].to_numpy()
        self.choked = orifice[["upstream pressure", "temperature", "flow"]].to_numpy()
        self.line = np.polyfit(calibration["signal"], calibration["pressure"], 1)


class Student:
    def __init__(self, lab, seed, mistake=None):
        self.lab, self.mistake, self.random = lab, mistake, np.random.default_rng(seed)
        pick = self.random.choice
        self.barometer = pick([lab.psia, round(lab.psia, 1), 14.7], p=[0.7, 0.15, 0.15])
        self.zero, self.molar_mass = pick([459.67, 460]), pick([28.97, 29, 28.96])
        self.step = three_digits if self.random.random() < 0.5 else float  # intermediate results
        self.metric = self.random.random() < 0.2
        self.windows = pick(["valve to valve", "by pressure", "middle"], p=[0.5, 0.3, 0.2])
        self.span = pick([90, 90, 85, 80]), pick([30, 35, 35, 40])
        self.sign = pick([-1, 1], p=[0.7, 0.3])

    def answers(self):
        """The keys of an answers file, with three digits."""
        return self.nozzle() | self.meter() | self.tank() | self.mass()

    def rankine(self, fahrenheit):
        return fahrenheit + (0 if self.mistake == "degF as absolute" else self.zero)

    def density(self, psia):
        """In lb/ft³."""
        return self.step(144 * psia * self.molar_mass / 1545 / self.rankine(self.lab.fahrenheit))

    def nozzle(self):
        table, lab = self.lab.nozzle, self.lab
        sweeps = [table[abs(table[:, 0] - p) < 4] for p in (90, 70, 55, 40)]
        backs, ratios, rows = [], [], []
        choice = self.random.choice(["first", "mean", "all"])
        for sweep in sweeps:
            p1 = sweep[:, 0].mean()
            true = lab.critical_ratio * (p1 + lab.psia) - lab.psia
            backs.append(p2 := round(2 * (true + self.random.uniform(-1.75, 1.75))) / 2)
            added = 0 if self.mistake == "gauge in r_c" else self.barometer
            ratio = (p2 + added) / (p1 + added)
            ratios.append(self.step(1 / ratio if self.mistake == "P1 over P2" else ratio))
            choked = sweep[sweep[:, 3] < p2 - 4, :3]
            rows += list({"first": choked[:1], "mean": [choked.mean(0)], "all": choked}[choice])
        if self.random.random() < 0.4:
            rows += list(lab.choked)
        p1, t1, flow = np.array(rows, float).T
        area = math.pi / 4 * THROAT**2
        ideal = 60 * area * math.sqrt(32.2 * 1.4 * self.molar_mass / 1545 * (2 / 2.4) ** 6)
        k = ideal * self.random.choice([1, self.random.uniform(0.978, 0.992)], p=[0.3, 0.7])
        by_nozzle = k * (p1 + self.barometer) / np.sqrt(self.rankine(t1))
        by_meter = flow / 28.32 * self.density(self.barometer)
        return {
            "critical_back_pressures": backs,
            "critical_ratio": three_digits(np.mean(ratios)),
            "nozzle_slope": three_digits(np.polyfit(by_nozzle, by_meter, 1)[0]),
        }

    def meter(self):
        area, beta = self.step(math.pi / 4 * (BORE / 12) ** 2), BORE / PIPE
        viscosity = self.random.choice([1.81e-5, 1.83e-5, 1.85e-5]) * 0.672  # lb/(ft s)
        g_c = 1 if self.mistake == "no g_c" else 32.2
        graph = self.random.random() < 0.3
        coefficients, reynolds = [], []
        for height, litres in self.lab.meter:
            flow, drop = self.step(litres / 28.32 / 60), self.step(height * 0.0361)
            r = self.barometer / (self.barometer + drop)
            y = math.sqrt(r ** (2 / 1.4) * 3.5 * (1 - r ** (0.4 / 1.4)) / (1 - r))
            y = round(y * 200) / 200 if graph else y
            density = self.density(self.barometer + drop)
            speed = math.sqrt(2 * g_c * 144 * drop / (density * (1 - beta**4)))
            coefficients.append(three_digits(flow / (area * y * speed)))
            velocity = flow / area * (beta**2 if self.mistake == "pipe throughout Re" else 1)
            length = (PIPE if "pipe" in str(self.mistake) else BORE) / 12
            reynolds.append(
                three_digits(velocity * length * self.density(self.barometer) / viscosity)
            )
        return {"discharge_coefficients": coefficients, "reynolds": reynolds}

    def tank(self):
        gain, offset = map(self.step, self.lab.line)
        slopes = {
            name: self.step(self.slope(run, gain, offset)) for name, run in self.lab.runs.items()
        }
        constants = []
        for name, slope in slopes.items():
            if holes := [float(size) for size in re.findall(r"[\d.]+", name)]:
                size = {"d for d squared": sum(holes), "diameters added": sum(holes) ** 2}
                constants.append(self.step(slope / size.get(self.mistake, np.dot(holes, holes))))
        k_prime = self.step(np.mean(constants))
        power = 1 if self.mistake in ("d for d squared", "no square root") else 0.5
        diameter = (slopes["unknown"] / k_prime) ** power
        k_prime *= -self.sign
        answers = {
            "transducer_slope": three_digits(gain),
            "transducer_intercept": three_digits(offset),
            "slopes": {name: three_digits(slope) for name, slope in slopes.items()},
            "k_prime": three_digits(k_prime),
            "unknown_diameter": f"{diameter:.3g} in",
        }
        if self.metric:
            answers["k_prime"] = f"{k_prime / 25.4**2:.3g} 1/(s mm^2)"
            answers["unknown_diameter"] = f"{25.4 * diameter:.3g} mm"
        if self.mistake == "mm as in":
            answers["unknown_diameter"] = three_digits(25.4 * diameter)
        if self.mistake == "K prime per ft2":
            answers["k_prime"] = three_digits(144 * k_prime)
        return answers

    def slope(self, run, gain, offset):
        time, signal, smooth = run
        psig, smooth = gain * signal + offset, gain * smooth + offset
        opened = time[np.argmax(smooth < np.median(smooth[:10]) - 0.7)]
        closed = time[np.argmax(smooth < smooth.min() + 0.2)]
        late, early = self.random.uniform(0, 1, 2)
        if self.windows == "valve to valve":
            start, end = opened + 2 * late - 0.7, closed - 2 * early + 0.3
        elif self.windows == "middle":
            start = opened + (0.03 + 0.12 * late) * (closed - opened)
            end = closed - (0.03 + 0.12 * early) * (closed - opened)
        else:
            start = max(opened, time[np.argmax(smooth < self.span[0])])
            end = min([closed, *time[smooth < self.span[1]][:1]])
        if self.mistake in ("whole file", "from the first row"):
            start, end = time[0], time[-1] if self.mistake == "whole file" else end
        pressure = {
            "gauge in the logarithm": psig,
            "ln of mV": signal,
            "mV as psig": signal + self.barometer,
        }.get(self.mistake, psig + self.barometer)
        logarithm = np.log10 if self.mistake == "log10" else np.log
        rows = (time >= start) & (time <= end)
        return np.polyfit(time[rows], logarithm(pressure[rows]), 1)[0]

    def mass(self):
        start = 90 + (0 if self.mistake == "gauge in Eq. 14" else self.barometer)
        initial = self.step(self.density(start) * self.step(LITRES / 28.32))
        added = 0 if self.mistake == "gauge in Eq. 18" else self.barometer
        power = 1 if self.mistake == "isothermal" else 1 / 1.4
        escaped = 1 - self.step(((30 + added) / (90 + added)) ** power)

        def shown(pounds):
            if self.mistake == "kg as lb":
                return three_digits(0.4536 * pounds)
            return f"{453.6 * pounds:.3g} g" if self.metric else f"{pounds:.3g} lb"

        return {
            "initial_mass": shown(initial),
            "mass_escaped": shown(initial * escaped),
            "escaped_percent": three_digits(100 * escaped),
        }
