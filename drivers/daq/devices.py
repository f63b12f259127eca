"""Reaching NI's driver, and asking it which devices there are."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from drivers.daq.faults import daq_faults, explain
from drivers.errors import InstrumentError

T = TypeVar("T")


@dataclass(frozen=True)
class DeviceInfo:
    """A device that NI's driver knows.

    Attributes
    ----------
    name : str
        Its name in NI MAX, such as "Dev1".
    product : str
        Its model, such as "USB-6210".
    serial_number : str
        Empty if it has none.
    simulated : bool
        Whether it was made in NI MAX, with no hardware behind it.
    channels : tuple of str
        Its analogue inputs, such as "Dev1/ai0".
    highest_rate : float or None
        The highest rate that it accepts on one input, in Hz, if it reports one.
    """

    name: str
    product: str
    serial_number: str
    simulated: bool
    channels: tuple[str, ...]
    highest_rate: float | None


@contextmanager
def session_options(grpc_server: str | None) -> Iterator[Any]:
    """What nidaqmx takes as `grpc_options`: None for this computer's own driver."""
    if grpc_server is None:
        yield None
        return
    try:
        import grpc
        from nidaqmx import GrpcSessionOptions
    except ImportError as error:
        raise InstrumentError(
            '`grpc_server` needs one more package: pip install "nidaqmx[grpc]".'
        ) from error
    with grpc.insecure_channel(grpc_server, [("grpc.enable_http_proxy", 0)]) as channel:
        yield GrpcSessionOptions(channel, "")


def find_devices(grpc_server: str | None = None) -> list[DeviceInfo]:
    """List the devices that NI's driver knows.

    Parameters
    ----------
    grpc_server : str, optional
        "host:port" of an NI gRPC Device Server. By default, this computer's driver is asked.

    Returns
    -------
    list of DeviceInfo
        One for each device.

    Raises
    ------
    InstrumentError
        If there is no driver, or it fails.
    """
    from nidaqmx.system import System

    with session_options(grpc_server) as options:
        try:
            return [device_info(name, options) for name in System(options).devices.device_names]
        except daq_faults() as error:
            raise explain(error) from error


def device_info(name: str, options: Any) -> DeviceInfo:
    from nidaqmx.system import Device

    device = Device(name, grpc_options=options)
    serial_number = optional(lambda: device.serial_num)
    return DeviceInfo(
        name=name,
        product=optional(lambda: device.product_type) or "NI device",
        serial_number=f"{serial_number:08X}" if serial_number else "",
        simulated=bool(optional(lambda: device.is_simulated)),
        channels=tuple(optional(lambda: device.ai_physical_chans.channel_names) or ()),
        highest_rate=optional(lambda: device.ai_max_single_chan_rate),
    )


def optional(query: Callable[[], T]) -> T | None:
    """A property that some devices lack, and that others fail to give after a replugging."""
    try:
        return query()
    except daq_faults():
        return None
