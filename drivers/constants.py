"""The SI sizes of the units that the lab's instruments speak in."""

INCH = 0.0254
PSI = 0.45359237 * 9.80665 / INCH**2
LITRE_PER_MINUTE = 1e-3 / 60
MILLIVOLT = 1e-3
