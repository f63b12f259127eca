"""The correlations in `fluids` that reach to small pipes and low Reynolds numbers."""

import math

import numpy as np

from reduction.arrays import Floats
from reduction.flow.numerics import Numbers
from reduction.flow.ranges import check_range


def miller_coefficient(bore: float, pipe: float, pipe_reynolds: Floats) -> Floats:
    """C_d with flange taps by Miller (1996), who has a form for pipes under 58.4 mm.

    C_d = 0.5959 + 0.0312β^2.1 − 0.184β⁸ + 0.039β⁴/(1 − β⁴) − 0.856β³/D + 91.706β^2.5/Re^0.75

    D is in mm there. The arguments are in m, and Re is on the pipe. `fluids` states no range.
    """
    from fluids.flow_meter import C_Miller_1996

    # fluids wants a flow and a fluid, but uses only the Reynolds number that they make.
    flows = pipe_reynolds * math.pi * pipe / 4
    return np.array([C_Miller_1996(pipe, bore, 1.0, 1.0, flow, taps="flange") for flow in flows])


def hollingshead_coefficient(beta: float, pipe_reynolds: Floats) -> Floats:
    """C_d by Hollingshead (2011), from computed flows down to a pipe Re of 1.

    His table covers β from 0.5 to 0.7, and `fluids` takes the nearer end for any other.
    """
    from fluids.flow_meter import orifice_std_Hollingshead_tck as spline
    from fluids.numerics import py_bisplev  # its usual route would load much of SciPy

    check_range("Hollingshead", "β", beta, 0.5, 0.7, why="(the curve for that β is shown)")
    evaluate: Numbers = py_bisplev  # it has no annotations
    return np.array([evaluate(beta, math.log(each), spline) for each in pipe_reynolds])
