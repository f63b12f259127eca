"""The transducer on a National Instruments device. Only opening one needs NI's driver."""

from drivers.daq.devices import DeviceInfo, find_devices
from drivers.daq.transducer import DaqTransducer

__all__ = ["DaqTransducer", "DeviceInfo", "find_devices"]
