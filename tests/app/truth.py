"""Compares results with what the simulated rig was set to."""

import pytest

from reduction.units import PSI


def assert_matches_rig(results, rig):
    procedure = results.experiment.procedure
    assert [warning.message for warning in results.warnings if warning.code != "simulated"] == []
    assert results.simulated
    done = {
        "nozzle": results.nozzle,
        "orifice": results.orifice,
        "calibration": results.calibration,
        "bleeddown": results.tank,
    }
    assert {part for part, result in done.items() if result} == set(procedure.parts)
    if results.calibration:
        assert results.calibration.line.slope == pytest.approx(1 / rig.transducer_gain, rel=3e-3)
    if results.nozzle:
        assert len(results.nozzle.sweeps) == len(procedure.sweep_pressures)
        for sweep in results.nozzle.sweeps:
            upstream = sweep.upstream_pressure.value + rig.room_pressure
            truth = rig.critical_ratio * upstream - rig.room_pressure
            assert sweep.critical_back_pressure.value == pytest.approx(truth, abs=2 * PSI)
        assert results.nozzle.critical_ratio.holds(rig.critical_ratio)
    if results.tank:
        assert len(results.tank.runs) == len(procedure.runs)
    if procedure.has_unknown_hole:
        # The handout's method is biased by up to 4.5%; the refined one is held to 0.5%.
        assert results.tank.unknown_diameter.value == pytest.approx(rig.unknown_diameter, rel=0.05)
        assert results.refined.unknown_diameter.value == pytest.approx(rig.unknown_diameter, 5e-3)
    if results.orifice:
        coefficients = [point.discharge_coefficient.value for point in results.refined.orifice]
        truth = [rig.meter_coefficient] * len(procedure.differentials)
        assert coefficients == pytest.approx(truth, rel=0.01)
