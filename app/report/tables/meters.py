"""Tables of the nozzle, the orifice meter and the transducer."""

from collections.abc import Iterator

import numpy as np

from app.display import DisplayUnits
from app.report.published import at_readings
from app.report.table import Column, Table
from reduction.analysis import Results
from reduction.parts import NozzleCalibration, NozzleResult
from reduction.parts.nozzle_calibration import LAB_K


def nozzle_tables(results: Results, units: DisplayUnits) -> Iterator[Table]:
    if results.nozzle and results.nozzle_calibration:
        yield _sweeps(results.nozzle, units)
        yield _choked_points(results.nozzle_calibration, units)
        yield _nozzle_readings(results.nozzle, units)


def _sweeps(nozzle: NozzleResult, units: DisplayUnits) -> Table:
    sweeps, gauge = nozzle.sweeps, units.gauge
    columns = (
        Column("Upstream P₁", (s.upstream_pressure.value for s in sweeps), gauge, digits=3),
        Column("Readings", (len(s.rows) for s in sweeps)),
        Column("Last choked P₂", (s.bracket[0] for s in sweeps), gauge, digits=3),
        Column("First fallen P₂", (s.bracket[1] for s in sweeps), gauge, digits=3),
        Column("Critical P₂", (s.critical_back_pressure for s in sweeps), gauge, limits=True),
        Column("Critical ratio r_c", (s.critical.ratio for s in sweeps), limits=True),
    )
    return Table("critical-ratios", "Nozzle", "The critical point of each sweep", columns)


def _choked_points(calibration: NozzleCalibration, units: DisplayUnits) -> Table:
    points = calibration.points
    columns = (
        Column("From", (p.origin for p in points)),
        Column("P₁", (p.upstream_pressure for p in points), units.absolute),
        Column("T₁", (p.temperature for p in points), units.temperature, digits=3),
        Column("K (lb √°R / (min psia))", (p.k / LAB_K for p in points)),
        Column("Q_DFM", (p.flow for p in points), units.flow),
        Column("W_CFN", (p.nozzle_mass_flow for p in points), units.mass_flow),
        Column("W_DFM", (p.meter_mass_flow for p in points), units.mass_flow),
        Column("W_DFM / W_CFN", (p.meter_mass_flow / p.nozzle_mass_flow for p in points)),
    )
    return Table("nozzle-calibration", "Nozzle", "Choked flow by the nozzle and the meter", columns)


def _nozzle_readings(nozzle: NozzleResult, units: DisplayUnits) -> Table:
    points = nozzle.points
    rows = range(len(points.flow))
    sweep = {row: n for n, each in enumerate(nozzle.sweeps, 1) for row in each.rows.tolist()}
    choked = {row for each in nozzle.sweeps for row in each.rows[each.critical.choked].tolist()}
    columns = (
        Column("Sweep", map(sweep.get, rows)),
        Column("Upstream pressure", points.upstream_pressure, units.gauge),
        Column("Back pressure", points.back_pressure, units.gauge),
        Column("Flow", points.flow, units.flow),
        Column("Temperature", points.temperature, units.temperature),
        Column("Choked", (row in choked for row in rows)),
        Column("Excluded", points.excluded),
        Column("Set aside", nozzle.set_aside),
        Column("Note", points.notes),
    )
    return Table("nozzle-readings", "Nozzle", "Every reading of the sweeps", columns)


def orifice_tables(results: Results, units: DisplayUnits) -> Iterator[Table]:
    if not results.orifice:
        return
    points, published = results.orifice.points, at_readings(results.orifice, results.experiment)
    columns = (
        Column("ΔP", (p.differential for p in points), units.differential, digits=3),
        Column("Q_DFM", (p.flow for p in points), units.flow, digits=3),
        Column("Y", (p.expansion_factor for p in points)),
        Column("Re", (p.reynolds for p in points)),
        Column("C_d", (p.discharge_coefficient for p in points), digits=3),
        *(Column(f"C_d by {name}", curve, digits=3) for name, curve in published.curves.items()),
        Column("Note", (results.orifice.readings.notes[p.row] for p in points)),
    )
    yield Table("orifice-meter", "Orifice meter", "The meter beside published values", columns)


def transducer_tables(results: Results, units: DisplayUnits) -> Iterator[Table]:
    if not (calibration := results.calibration):
        return
    points = calibration.points
    # A column is rounded by its largest value, so a wild point's would leave the rest as 0.
    residuals = np.where(calibration.used, calibration.residuals, np.nan)
    columns = (
        Column("Signal", points.signal, "mV", digits=5),
        Column("Pressure", points.pressure, units.gauge),
        Column("Fitted", calibration.gauge_pressure(points.signal), units.gauge),
        Column("Residual", residuals, units.pressure_step, digits=2),
        Column("Excluded", points.excluded),
        Column("Set aside", calibration.set_aside),
        Column("Note", points.notes),
    )
    yield Table("transducer-calibration", "Calibration", "The transducer's points", columns)
