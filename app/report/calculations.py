"""A sample calculation for each of the handout's items, with the team's own numbers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.display import DisplayUnits, format_setting, format_span, unit_label
from app.report.equations import Calculation, Term
from app.report.runs import NamedRun, quickest, used_runs
from reduction.analysis import Results
from reduction.flow import AIR, circle_area
from reduction.parts import NozzleCalibration, NozzleResult, OrificeMeterResult, TankResult
from reduction.parts.nozzle_calibration import LAB_K
from reduction.stats import student_t
from reduction.units import INCH, POUND, PSI, from_si

_FOOT = 12 * INCH
_POUND_FORCE = PSI * INCH**2
# Units that cancel without further factors: the SI's name, the lab's name, the lab's size in SI.
_COHERENT = {
    "pressure": ("Pa", "lbf/ft²", _POUND_FORCE / _FOOT**2),
    "temperature": ("K", "°R", 5 / 9),
    "length": ("m", "ft", _FOOT),
    "area": ("m²", "ft²", _FOOT**2),
    "volume": ("m³", "ft³", _FOOT**3),
    "flow": ("m³/s", "ft³/s", _FOOT**3),
    "mass": ("kg", "lb", POUND),
    "density": ("kg/m³", "lb/ft³", POUND / _FOOT**3),
    "viscosity": ("Pa·s", "lb/(ft·s)", POUND / _FOOT),
    "gas constant": ("J/(kg·K)", "ft·lbf/(lb·°R)", _POUND_FORCE * _FOOT / POUND * 9 / 5),
    "g_c": ("", "lb·ft/(lbf·s²)", POUND * _FOOT / _POUND_FORCE),
    # The maker's K is in psia and minutes.
    "nozzle pressure": ("Pa", "psia", PSI),
    "nozzle constant": ("kg·√K/(s·Pa)", "lb·√°R/(min·psia)", LAB_K),
    "meter flow": ("m³/s", "ft³/min", _FOOT**3 / 60),
    "mass flow": ("kg/s", "lb/min", POUND / 60),
}


def sample_calculations(results: Results, units: DisplayUnits) -> dict[str, Calculation]:
    """The calculations that the data allow, by name."""
    return dict(_Calculations(results, units).all())


def _shown(symbol: str, value: float, unit: str) -> Term:
    return Term(symbol, from_si(value, unit), unit_label(unit))


@dataclass(frozen=True)
class _Calculations:
    results: Results
    units: DisplayUnits

    def all(self) -> Iterator[tuple[str, Calculation]]:
        results, runs = self.results, used_runs(self.results)
        if results.nozzle:
            yield from self._critical_ratio(results.nozzle)
        if results.nozzle_calibration and results.nozzle_calibration.points:
            yield "nozzle-flow", self._nozzle_flow(results.nozzle_calibration)
        if results.orifice:
            yield "orifice", self._orifice(results.orifice)
        if tank := results.tank:
            yield "line", self._line(runs[0])
            yield "mass", self._mass(tank, runs[0])
            yield from self._k_prime(tank, runs)
            yield from self._diameter(tank, runs)
            yield from self._combination(tank)
            yield "time-axis", self._time_axis(quickest(runs))

    @property
    def _lab(self) -> bool:
        return self.units.mass == "lb"

    def _term(self, symbol: str, value: float, kind: str) -> Term:
        si, lab, size = _COHERENT[kind]
        return Term(symbol, value / size, lab) if self._lab else Term(symbol, value, si)

    def _start(self, title: str) -> Calculation:
        room = self.results.experiment.ambient
        work = Calculation(title)
        work.given(
            room=self._term("P_atm", room.pressure, "pressure"),
            T=self._term("T_atm", room.temperature, "temperature"),
            R=self._term("R_air", AIR.gas_constant, "gas constant"),
            gamma=Term("γ", AIR.gamma),
        )
        return work

    def _room_density(self, work: Calculation) -> None:
        room = self.results.experiment.ambient
        density = self._term("ρ_atm", AIR.density(room.pressure, room.temperature), "density")
        work.find("Density of the room's air", "room / (R * T)", rho=density)

    def _critical_ratio(self, nozzle: NozzleResult) -> Iterator[tuple[str, Calculation]]:
        found = [sweep for sweep in nozzle.sweeps if sweep.critical.ratio.value is not None]
        for sweep in found[:1]:
            gauge, ratio = self.units.gauge, sweep.critical.ratio.value or 0.0
            upstream = sweep.upstream_pressure.value or 0.0
            work = Calculation(f"the sweep at {format_setting(upstream, gauge)}")
            work.given(
                back=_shown("P₂", sweep.critical_back_pressure.value or 0.0, gauge),
                up=_shown("P₁", upstream, gauge),
                room=_shown("P_atm", sweep.ambient_pressure, self.units.absolute),
            )
            work.find(
                "Ratio of absolute pressures", "(back + room) / (up + room)", r=Term("r_c", ratio)
            )
            work.find("The same, as the maker states it", "1 / r", inverse=Term("P₁/P₂", 1 / ratio))
            yield "critical-ratio", work

    def _nozzle_flow(self, calibration: NozzleCalibration) -> Calculation:
        point, work = calibration.points[0], self._start("the first point")
        work.given(
            K=self._term("K", point.k, "nozzle constant"),
            P1=self._term("P₁", point.upstream_pressure, "nozzle pressure"),
            T1=self._term("T₁", point.temperature, "temperature"),
            Q=self._term("Q_DFM", point.flow, "meter flow"),
        )
        nozzle = self._term("W_CFN", point.nozzle_mass_flow, "mass flow")
        work.find("Flow by the nozzle (Eq. 12)", "K * P1 / sqrt(T1)", nozzle=nozzle)
        self._room_density(work)
        meter = self._term("W_DFM", point.meter_mass_flow, "mass flow")
        work.find("Flow by the meter", "Q * rho", meter=meter)
        return work

    def _orifice(self, meter: OrificeMeterResult) -> Calculation:
        point, work = meter.points[0], self._start("the first reading")
        rig, room = self.results.experiment.apparatus, self.results.experiment.ambient
        work.given(
            dP=self._term("ΔP", point.differential, "pressure"),
            Q=self._term("Q_DFM", point.flow, "flow"),
            d=self._term("d₂", rig.orifice_bore, "length"),
            A=self._term("A₂", circle_area(rig.orifice_bore), "area"),
            beta=Term("β", rig.orifice_bore / rig.pipe_bore),
            mu=self._term("μ", AIR.viscosity(room.temperature), "viscosity"),
            gc=self._term("g_c", 1.0, "g_c"),
        )
        density = self._term("ρ₁", point.upstream_density, "density")
        work.find("Density before the plate", "(room + dP) / (R * T)", rho1=density)
        # 1 − r is under 1%, so r needs more digits than the rest for Y to come out.
        ratio = Term("r", room.pressure / (room.pressure + point.differential), digits=7)
        work.find("Pressure ratio", "room / (room + dP)", r=ratio)
        work.find(
            "Expansion factor (Eq. 8)",
            "sqrt(r**(2/gamma) * (gamma/(gamma - 1)) * ((1 - r**((gamma - 1)/gamma)) / (1 - r)))",
            Y=Term("Y", point.expansion_factor),
        )
        work.find(
            "Discharge coefficient (Eq. 5a)",
            f"Q / (A * Y) * sqrt(rho1 * (1 - beta**4) / (2 * {'gc * ' * self._lab}dP))",
            C=Term("C_d", point.discharge_coefficient),
        )
        self._room_density(work)
        work.find(
            "Reynolds number on the bore", "Q * d * rho / (A * mu)", Re=Term("Re", point.reynolds)
        )
        return work

    def _line(self, named: NamedRun) -> Calculation:
        run, units = named.fit.run, self.units
        line, first = run.line, float(run.pressure[0])
        work = Calculation(f"the {named.label} run")
        absolute = _shown("P", first, units.absolute)
        work.given(room=_shown("P_atm", run.trace.ambient_pressure, units.absolute))
        gauge = first - run.trace.ambient_pressure
        from_signal = any(use.startswith("signal") for use in run.trace.source.columns.values())
        if from_signal and (calibration := self.results.calibration):
            gain, offset = calibration.line.slope, calibration.line.intercept
            work.given(
                gain=_shown("a", gain, units.gain),
                offset=_shown("P_zero", offset, units.gauge),
                signal=_shown("E", (gauge - offset) / gain, "mV"),
            )
            work.find("First row in the window", "gain * signal + offset + room", P=absolute)
        else:
            work.given(gauge=_shown("P_gauge", gauge, units.gauge))
            work.find("First row in the window", "gauge + room", P=absolute)
        level = from_si(math.log(first), units.log_pressure)
        work.find("Its logarithm", "ln(P)", y=Term("y", level))
        work.given(
            Sty=Term("Σ(t − t̄)(y − ȳ)", line.slope * line.x_spread, "s"),
            Stt=Term("Σ(t − t̄)²", line.x_spread, "s²"),
            s=Term("s_y", line.scatter),
            t=Term("t₉₅", student_t(line.points - 2)),
        )
        work.find(f"Slope of all {line.points:,} rows", "Sty / Stt", b=Term("b", line.slope, "1/s"))
        limit = Term("δb", line.slope_estimate.half_width or 0.0, "1/s")
        work.find("Its 95% limits, from the residuals' scatter", "t * s / sqrt(Stt)", db=limit)
        return work

    def _mass(self, tank: TankResult, named: NamedRun) -> Calculation:
        experiment, mass = self.results.experiment, tank.mass
        procedure, slope = experiment.procedure, named.fit.run.line.slope
        work = self._start(format_span(procedure, self.units))
        work.given(
            P0=self._term("P₀", procedure.start_pressure + experiment.ambient.pressure, "pressure"),
            P=self._term("P", procedure.end_pressure + experiment.ambient.pressure, "pressure"),
            V=self._term("V", experiment.apparatus.tank_volume, "volume"),
            b=Term("b", slope, "1/s"),
        )
        work.find(
            "Air at the start (Eq. 14)",
            "P0 * V / (R * T)",
            m0=self._term("m₀", mass.initial, "mass"),
        )
        work.find(
            "Fraction left (Eq. 18)", "(P / P0)**(1/gamma)", f=Term("f", 1 - mass.escaped_fraction)
        )
        work.find("Air escaped", "m0 * (1 - f)", gone=self._term("Δm", mass.escaped, "mass"))
        if slope < 0:
            work.find(
                f"Time taken, {named.label}",
                "ln(P / P0) / b",
                t=Term("t", mass.duration(slope), "s"),
            )
        return work

    def _k_prime(self, tank: TankResult, runs: list[NamedRun]) -> Iterator[tuple[str, Calculation]]:
        known, unit = [run for run in runs if run.fit.known], self.units.k_prime
        if not known:
            return
        fit, work = (
            known[0].fit,
            Calculation(f"the {known[0].label} run, and then the mean"),
        )
        holes = self._holes(work, fit.orifices)
        work.given(b=Term("b", fit.run.line.slope, "1/s"))
        work.find("One run (Eq. 16)", f"b / ({holes})", K=_shown("K′", fit.k_prime or 0.0, unit))
        if tank.k_prime.value is not None and tank.k_prime.half_width is not None:
            values = np.array([run.fit.k_prime for run in known])
            work.given(
                total=_shown("ΣK′", float(values.sum()), unit),
                n=Term("n", len(values)),
                s=_shown("s", float(values.std(ddof=1)), unit),
                t=Term("t₉₅", student_t(len(values) - 1)),
            )
            work.find("Mean", "total / n", mean=_shown("K′_mean", tank.k_prime.value, unit))
            work.find(
                "Its 95% limits", "t * s / sqrt(n)", dK=_shown("δK′", tank.k_prime.half_width, unit)
            )
        yield "k-prime", work

    def _holes(self, work: Calculation, orifices: tuple[float | None, ...]) -> str:
        """Gives each known diameter, and returns the formula of Σd²."""
        holes = [d for d in orifices if d is not None]
        for n, diameter in enumerate(holes):
            symbol = f"d_{chr(ord('a') + n % 26)}" if len(orifices) > 1 else "d"
            work.given(**{f"d{n}": _shown(symbol, diameter, self.units.length)})
        return " + ".join(f"d{n}**2" for n in range(len(holes)))

    def _diameter(
        self, tank: TankResult, runs: list[NamedRun]
    ) -> Iterator[tuple[str, Calculation]]:
        diameter, k_prime, length = tank.unknown_diameter, tank.k_prime, self.units.length
        if diameter.value is None or k_prime.value is None:
            return
        unknown = [run.fit for run in runs if not run.fit.known]
        slopes = [run.run.line.slope_estimate for run in unknown]
        beside = float(np.mean([run.squared_diameters for run in unknown]))
        work = Calculation(
            "the unknown orifice" + ", from the mean slope of its runs" * (len(slopes) > 1)
        )
        work.given(
            b=Term("b", float(np.mean([run.run.line.slope for run in unknown])), "1/s"),
            db=Term("δb", math.hypot(*(b.half_width or 0.0 for b in slopes)) / len(slopes), "1/s"),
            K=_shown("K′", k_prime.value, self.units.k_prime),
            dK=_shown("δK′", k_prime.half_width or 0.0, self.units.k_prime),
            known=_shown("d_known", math.sqrt(beside), length),
        )
        formula = "sqrt(b / K - known**2)" if beside else "sqrt(b / K)"
        work.find("Diameter (Eq. 16)", formula, d=_shown("d", diameter.value, length))
        if diameter.half_width is not None:
            work.find(
                "Its 95% limits",
                f"{'b / (2 * d * K)' if beside else 'd / 2'} * sqrt((db / b)**2 + (dK / K)**2)",
                dd=_shown("δd", diameter.half_width, length),
            )
        yield "diameter", work

    def _combination(self, tank: TankResult) -> Iterator[tuple[str, Calculation]]:
        for combination in [each for each in tank.combinations if each.others][:1]:
            together, other = combination.together, combination.others[0]
            if not (together.slope.value and other.slope.value):
                return
            work = Calculation(f"{together.label} (1) against the {other.label} (2)")
            work.given(
                b1=Term("b₁", together.slope.value, "1/s"),
                b2=Term("b₂", other.slope.value, "1/s"),
                s1=Term("(Σd²)₁", *self._area(together.squared_diameters)),
                s2=Term("(Σd²)₂", *self._area(other.squared_diameters)),
            )
            measured = Term("measured", together.slope.value / other.slope.value)
            work.find("Ratio of the slopes", "b1 / b2", measured=measured)
            expected = Term("expected", together.squared_diameters / other.squared_diameters)
            work.find("Ratio of the open areas (Eq. 16)", "s1 / s2", expected=expected)
            yield "combination", work

    def _area(self, area: float) -> tuple[float, str]:
        return area * from_si(1.0, self.units.length) ** 2, f"{self.units.length}²"

    def _time_axis(self, named: NamedRun) -> Calculation:
        line, study, unit = named.fit.run.line, named.study, self.units.log_pressure
        work = Calculation(f"the {named.label} run")
        work.given(
            a=Term("a", from_si(line.intercept, unit)),
            b=Term("b", line.slope, "1/s"),
            dt=Term("Δt", study.shifted.seconds, "s"),
        )
        shifted = Term("a_shifted", from_si(study.shifted.line.intercept, unit))
        work.find("Intercept with the clock shifted", "a - b * dt", shifted=shifted)
        if study.early and line.slope:
            work.given(early=Term("b_early", study.early.line.slope, "1/s", digits=7))
            work.given(b=Term("b", line.slope, "1/s", digits=7))
            error = Term("error", 100 * study.early.slope_change, "%", digits=3)
            work.find("Slope with the baseline left in", "100 * ((early - b) / b)", error=error)
        return work
