"""Results held against what the simulated rig was set to."""

import pytest

from reduction.units import PSI


def assert_matches_rig(results, rig):
    assert [warning.code for warning in results.warnings] == ["simulated"]
    assert results.calibration.line.slope == pytest.approx(1 / rig.transducer_gain, rel=3e-3)

    assert len(results.nozzle.sweeps) == 4
    for sweep in results.nozzle.sweeps:
        upstream = sweep.upstream_pressure.value + rig.room_pressure
        truth = rig.critical_ratio * upstream - rig.room_pressure
        assert sweep.critical_back_pressure.value == pytest.approx(truth, abs=2 * PSI)
    assert results.nozzle.critical_ratio.holds(rig.critical_ratio)

    assert len(results.tank.runs) == 5
    # The handout's method is biased by up to 4.5%; the refined one is held to 0.5%.
    assert results.tank.unknown_diameter.value == pytest.approx(rig.unknown_diameter, rel=0.05)
    assert results.refined.unknown_diameter.value == pytest.approx(rig.unknown_diameter, 5e-3)
    coefficients = [point.discharge_coefficient.value for point in results.refined.orifice]
    assert coefficients == pytest.approx([rig.meter_coefficient] * 3, rel=0.01)
