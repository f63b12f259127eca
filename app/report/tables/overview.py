"""Tables about the experiment as a whole: its summary, what was assumed, and where it came from."""

from collections.abc import Iterator

import numpy as np

from app import __version__
from app.display import DisplayUnits, unit_label
from app.report.summary import headlines
from app.report.table import Column, Table
from reduction.analysis import Results
from reduction.files import Points, Source
from reduction.units import from_si


def summary_tables(results: Results, units: DisplayUnits) -> Iterator[Table]:
    lines = headlines(results, units)
    columns = (
        Column("Result", (line.name for line in lines)),
        Column("Unit", (line.unit for line in lines)),
        Column("Value", (x.estimate and x.estimate.in_unit(x.unit) for x in lines), limits=True),
        Column("Refined", (x.refined and x.refined.in_unit(x.unit) for x in lines), limits=True),
        Column("Verdict", (line.verdict for line in lines)),
    )
    yield Table("summary", "Summary", "Results", columns)
    codes = {notice.message: notice.code for notice in results.warnings}
    warnings = (
        Column("Warning", codes),
        Column("Code", codes.values()),
    )
    yield Table("warnings", "Warnings", "Warnings", warnings)


def provenance_tables(results: Results, units: DisplayUnits) -> Iterator[Table]:
    experiment, sources = results.experiment, results.sources
    about = (
        Column("Team", [experiment.team]),
        Column("Station", [experiment.station]),
        Column("Date", [experiment.date]),
        Column("Program", [f"gaslab {__version__}"]),
        Column("Simulated", [results.simulated]),
    )
    yield Table("experiment", "Provenance", "The experiment", about)
    yield _conditions(results, units)
    yield _left_out(results)
    files = (
        Column("File", (source.name for source in sources)),
        Column("Instruments", map(_instruments, sources)),
        Column("Started", (source.header.get("start", "") for source in sources)),
        Column("SHA-256", (source.sha256 for source in sources)),
    )
    yield Table("input-files", "Provenance", "Input files", files)


def _instruments(source: Source) -> str:
    """What a recorded file's header says of the instruments that made it."""
    ignored = (
        "format",
        "program",
        "start",
        "simulated",
        "complete",
        "gap",
        "clipped",
        "note",
        "orifices",
    )
    if source.complete is None and "program" not in source.header:
        return ""
    facts = (f"{k.replace('_', ' ')}: {v}" for k, v in source.header.items() if k not in ignored)
    return "; ".join(facts).removeprefix("instrument: ")


def point_tables(results: Results) -> list[Points]:
    """The tables of readings of the parts that were done."""
    return list(results.point_tables.values())


def _conditions(results: Results, units: DisplayUnits) -> Table:
    room, rig = results.experiment.ambient, results.experiment.apparatus
    reference = rig.flow_reference or room
    rows = [
        ("Room pressure", room.pressure, units.absolute),
        ("Room temperature", room.temperature, units.temperature),
    ]
    if results.nozzle or results.orifice:
        rows += [
            ("Flow meter's reference pressure", reference.pressure, units.absolute),
            ("Flow meter's reference temperature", reference.temperature, units.temperature),
        ]
    if results.outcomes:
        rows.append(("Tank volume", rig.tank_volume, "L"))
    if results.nozzle:
        rows.append(("Nozzle throat", rig.nozzle_throat, units.length))
    if results.orifice:
        rows.append(("Orifice meter's bore", rig.orifice_bore, units.length))
        rows.append(("Pipe bore", rig.pipe_bore, units.length))
    columns = (
        Column("Quantity", (name for name, _, _ in rows)),
        Column("Value", (from_si(value, unit) for _, value, unit in rows), digits=5),
        Column("Unit", (unit_label(unit) for _, _, unit in rows)),
    )
    return Table("conditions", "Provenance", "The room and the rig", columns)


def _left_out(results: Results) -> Table:
    rows = [
        (points.source.name, f"point {row + 1}, excluded", points.notes[row])
        for points in point_tables(results)
        for row in np.flatnonzero(points.excluded).tolist()
    ]
    for outcome in results.outcomes:
        if outcome.entry.exclude:
            rows.append((outcome.entry.file, "the run, excluded", outcome.entry.note))
        elif outcome.fitted is None:
            rows.append((outcome.entry.file, "the run, not usable", outcome.problem or ""))
    headings = ("File", "What", "Reason given")
    columns = [Column(heading, (row[n] for row in rows)) for n, heading in enumerate(headings)]
    return Table("left-out", "Provenance", "Points and runs that are left out", columns)
