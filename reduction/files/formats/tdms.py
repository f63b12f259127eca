"""LabVIEW's binary TDMS files. A group of channels is one table."""

import io
import logging
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from reduction.arrays import Floats
from reduction.files.formats.grid import Channel, ChannelGroup, choose_sheet
from reduction.files.limits import MAX_CELLS, MAX_POINTS, check_limit, check_shape
from reduction.problems import InputError, Notice

_LEAD_IN = 28  # bytes before each segment
_BIG_ENDIAN = 0x40
_MOST_SCALES = 100  # npTDMS builds as many as a damaged count asks for

log_manager.set_level(logging.ERROR)  # what it would print of a cut-off file is warned of here


def read_tdms(file: BinaryIO, choice: str | int | None) -> Iterator[ChannelGroup]:
    """The chosen group, or else each group that holds a series of readings."""
    # In memory, a damaged length can ask for no more bytes than the file has.
    content = file.read()
    end, whole = _extent(content)
    with _damage():
        outline = TdmsFile.read_metadata(io.BytesIO(content[:end]))
        groups = {group.name: group for group in outline.groups()}
        parts = [outline, *groups.values(), *(c for g in groups.values() for c in g.channels())]
        scales = max(int(part.properties.get("NI_Number_Of_Scales", 0)) for part in parts)
        lengths = {name: [len(c) for c in group.channels()] for name, group in groups.items()}
    check_limit(scales, _MOST_SCALES, "scales on a channel")
    check_limit(sum(map(sum, lengths.values())), MAX_CELLS, "values")
    names = list(groups)
    if choice is not None:
        names = [choose_sheet(names, choice, "group")]
    else:  # a group of single values holds settings, and SignalExpress adds thinned copies
        series = [name for name in names if max(lengths[name], default=0) > 1]
        names = [name for name in series if "Decimated Data" not in name] or series or names[:1]
    shapes = {name: (max(lengths[name], default=0), len(lengths[name])) for name in names}
    for shape in shapes.values():
        check_shape(*shape)
    check_limit(sum(rows * width for rows, width in shapes.values()), MAX_CELLS, "cells")
    message = "the file was cut off before its end; its whole samples are kept"
    warnings = () if whole else (Notice("incomplete", message),)
    with _damage(), np.errstate(all="ignore"):
        data = TdmsFile.read(io.BytesIO(content[:end]))
        channels = {n: [_channel(c, shapes[n][0]) for c in data[n].channels()] for n in names}
    for name in names:
        yield ChannelGroup(name, channels[name], {"format": "TDMS", "group": name}, warnings)


@contextmanager
def _damage() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # npTDMS has no error class of its own
        raise InputError(f"this TDMS file is damaged ({str(error)[:100]})") from error


def _extent(content: bytes) -> tuple[int, bool]:
    """Where the segments end, and whether the last is whole with nothing after it."""
    end = 0
    while content[end : end + 4] == b"TDSm" and end + _LEAD_IN <= len(content):
        order = ">" if content[end + 4] & _BIG_ENDIAN else "<"
        end += _LEAD_IN + struct.unpack_from(order + "Q", content, end + 12)[0]
    return min(end, len(content)), end == len(content)


def _channel(channel: Any, rows: int) -> Channel:
    data, properties = channel[:], channel.properties
    values = np.full(rows, np.nan)
    clock = data.dtype.kind == "M"
    if clock and len(data):
        values[: len(data)] = (data - data[0]) / np.timedelta64(1, "s")
    elif data.dtype.kind in "fiub":
        values[: len(data)] = np.where(np.isfinite(data), data, np.nan)
    unit = str(properties.get("unit_string", ""))
    texts = tuple(map(str, data[:MAX_POINTS].tolist()))
    return Channel(channel.name, unit, values, texts, clock, _timing(properties, rows))


def _timing(properties: dict[str, Any], rows: int) -> Floats | None:
    step = float(properties.get("wf_increment", 0))
    if not step > 0:
        return None
    return float(properties.get("wf_start_offset", 0)) + step * np.arange(rows, dtype=float)
