"""NI-DAQmx's errors, each with what to do about it."""

from drivers.errors import InstrumentError

TIMED_OUT = -200284
NO_SUCH_DEVICE = -200220
NO_SUCH_CHANNEL = -200170
OVERFLOWS = (-200279, -200361, -200010)

_NO_DRIVER = (
    "NI's driver is not installed. Install NI-DAQmx from ni.com (or run "
    "`python -m nidaqmx installdriver`) and restart the computer. Everything in gaslab but a "
    "real transducer works without it."
)
_UNPLUGGED = "The DAQ was unplugged or reset. Check its cable and power."
_ADVICE = {
    -200279: "The computer fell behind the DAQ, and samples were lost. Close other programs.",
    **dict.fromkeys(
        (-200361, -200010),
        "The DAQ's own buffer overran, and samples were lost. Plug it into the computer "
        "itself, not into a hub.",
    ),
    TIMED_OUT: "The DAQ has stopped sending samples. Unplug it and plug it in again.",
    -50103: "Another program is using the DAQ. Close NI MAX's test panel, LabVIEW or the other "
    "gaslab.",
    **dict.fromkeys((-88709, -88710, -201003, -200045, -200324, -89130, -88708), _UNPLUGGED),
    -88705: f"{_UNPLUGGED} If they are sound, start the NI Device Loader service.",
    -50405: "The USB transfer from the DAQ broke off. Unplug the DAQ and plug it in again.",
    NO_SUCH_DEVICE: "No DAQ has the name in `channel`. Plug it in, or correct the station file.",
    NO_SUCH_CHANNEL: "The DAQ has no such input. Correct `channel` in the station file.",
    -200077: "The DAQ cannot take this rate, range or differential input. Choose a value that NI "
    "allows below, for the rate or for `range`, `sample_rate` or `channel` in the station file.",
    -200431: "This input cannot measure a voltage; it may be a bridge module's. Wire the "
    "transducer to a voltage input, and correct `channel`.",
    -200089: "A task of the same name is running. Close the other program that uses the DAQ.",
}


def daq_faults() -> tuple[type[Exception], ...]:
    """What the nidaqmx package raises. A library that is there but broken gives a bare OSError."""
    from nidaqmx.errors import Error

    return (Error, OSError)


def explain(error: Exception, detail: str = "") -> InstrumentError:
    """An error whose message is our advice, then `detail`, then NI's own text."""
    from nidaqmx import errors

    if isinstance(error, errors.DaqNotFoundError):
        return InstrumentError(_NO_DRIVER)
    if isinstance(error, errors.DaqError):
        advice = _ADVICE.get(error.error_code, "The DAQ failed. Try it in NI MAX's test panel.")
    elif isinstance(error, errors.DaqNotSupportedError):
        advice = "NI has no driver for this operating system. Use a Windows or Linux computer."
    elif isinstance(error, errors.RpcError):
        advice = "The NI gRPC Device Server does not answer. Start it, or correct `grpc_server`."
    else:
        advice = "NI's driver is damaged or too old. Install the current NI-DAQmx."
    return InstrumentError(" ".join(f"{advice} {detail} (NI: {error})".split()))
