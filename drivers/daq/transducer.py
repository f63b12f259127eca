"""One continuous, hardware-timed, differential voltage task."""

import math
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.clock import Clock
from drivers.daq import faults
from drivers.daq.averaging import Averager
from drivers.daq.devices import DeviceInfo, device_info, find_devices, optional, session_options
from drivers.daq.faults import daq_faults, explain
from drivers.daq.rates import USUAL_CONVERSION_RATE, conversion_rate, slow_module_rate
from drivers.daq.timebase import Timebase
from drivers.errors import InstrumentError
from drivers.interfaces import Block, Identity, Stream

_READ_SECONDS = 0.1
_READ_TIMEOUT = 1.0
_BUFFER_SECONDS = 20
_EMPTY_READS_ALLOWED = 3
_CLIPS_AT = 0.995  # of the range
_SLOWDOWN_AFTER_OVERFLOW = 5


class DaqTransducer:
    """A `Transducer` on an analogue input of an NI device.

    Each sample is the mean of several conversions. After a buffer overflow, the next `open`
    converts more slowly.

    Parameters
    ----------
    channel : str
        The input, such as "Dev1/ai0". It is read as a differential pair.
    clock : Clock
        The station's clock.
    volts : float
        The range to ask for, plus and minus, in V.
    mains_frequency : float
        In Hz. Conversions are averaged over whole cycles of it.
    sample_rate : float, optional
        A fixed rate for the converter, in Hz. It is lowered to what an NI 9211 or 9219 can do.
    adc_timing : str, optional
        The name of one of nidaqmx's `ADCTimingMode` values.
    grpc_server : str, optional
        "host:port" of an NI gRPC Device Server. By default, this computer's driver is used.
    """

    def __init__(
        self,
        channel: str,
        clock: Clock,
        *,
        volts: float = 0.2,
        mains_frequency: float = 60.0,
        sample_rate: float | None = None,
        adc_timing: str | None = None,
        grpc_server: str | None = None,
    ) -> None:
        self._channel = channel
        self._device = channel.strip("/").partition("/")[0]
        self._clock = clock
        self._volts = volts
        self._mains_frequency = mains_frequency
        self._sample_rate = sample_rate
        self._adc_timing = adc_timing
        self._grpc_server = grpc_server
        self._resources = ExitStack()
        self._next_time = -math.inf
        self._preferred_rate = USUAL_CONVERSION_RATE

    def open(self, rate: float) -> Stream:
        """Start sampling.

        Parameters
        ----------
        rate : float
            Samples each second. The device takes the nearest rate that it can.

        Returns
        -------
        Stream
            The settings in use.

        Raises
        ------
        InstrumentError
            If there is no driver or device, or it refuses a setting.
        """
        self.close()
        try:
            # Some bad settings show only at the read-back or the start, so all is one step.
            self._start(rate)
        except daq_faults() as error:
            self.close()
            raise explain(error, self._choices(error)) from error
        self._sample_count = self._conversion_count = self._empty_reads = 0
        self._clipped = False
        self._fault: Exception | None = None
        return self._stream

    def read(self) -> Block:
        """Take about a tenth of a second of samples.

        Returns
        -------
        Block
            It may be empty.

        Raises
        ------
        InstrumentError
            If the device has failed. The samples before the failure were returned first.
        """
        if self._fault is not None:
            raise explain(self._fault, self._slow_down(self._fault)) from self._fault
        conversions = self._convert()
        arrival = self._clock.now()
        self._conversion_count += len(conversions)
        low, high = self._stream.range
        margin = (1 - _CLIPS_AT) * (high - low) / 2
        self._clipped |= bool(
            ((conversions <= low + margin) | (conversions >= high - margin)).any()
        )
        start = self._timebase.station_time(self._sample_count / self._stream.rate)
        volts = self._averager.feed(conversions)
        block = Block(self._stream, start, volts, self._clipped, time_scale=self._timebase.scale)
        if len(block):
            self._sample_count += len(block)
            self._clipped = False
            self._next_time = block.end
            # The last conversion is later than the block's end by the conversions left over.
            daq_time = self._sample_count / self._stream.rate
            ahead = self._conversion_count / self._conversion_rate - self._averager.delay - daq_time
            self._timebase.observe(daq_time, arrival - ahead)
        return block

    def close(self) -> None:
        """Stop sampling, and release the device."""
        with suppress(*daq_faults()):
            self._resources.close()

    def _start(self, rate: float) -> None:
        import nidaqmx
        from nidaqmx.constants import AcquisitionType, ADCTimingMode, TerminalConfiguration
        from nidaqmx.stream_readers import AnalogSingleChannelReader

        options = self._resources.enter_context(session_options(self._grpc_server))
        task = nidaqmx.Task(grpc_options=options)
        self._resources.callback(task.close)
        channel = task.ai_channels.add_ai_voltage_chan(
            self._channel,
            terminal_config=TerminalConfiguration.DIFF,
            min_val=-self._volts,
            max_val=self._volts,
        )
        if self._adc_timing:
            channel.ai_adc_timing_mode = ADCTimingMode[self._adc_timing.upper()]
        device = device_info(self._device, options)
        asked = self._rate_to_ask(rate, device, channel)
        task.timing.cfg_samp_clk_timing(asked, sample_mode=AcquisitionType.CONTINUOUS)

        # The driver moves the rate to one its timebase allows, and widens the range, silently.
        actual: float = task.timing.samp_clk_rate
        self._conversion_rate = actual
        task.in_stream.input_buf_size = max(math.ceil(_BUFFER_SECONDS * actual), 1000)
        self._count = max(round(actual * _READ_SECONDS), 1)
        self._timeout = _READ_TIMEOUT + self._count / actual
        self._averager = Averager(actual, rate, self._mains_frequency)
        model = f"{device.product}, {self._channel}"
        identity = Identity(model, device.serial_number, device.simulated)
        self._stream = Stream(
            identity, self._averager.rate, _range(channel), self._averager.description
        )
        self._reader = AnalogSingleChannelReader(task.in_stream)
        self._reader.verify_array_shape = False  # a call to the driver at every read
        task.start()
        # Time must not run backwards from the task before this one.
        self._timebase = Timebase(max(self._clock.now() + self._averager.delay, self._next_time))

    def _rate_to_ask(self, rate: float, device: DeviceInfo, channel: Any) -> float:
        limit = slow_module_rate(device.product, None)
        if limit < math.inf:
            mode = self._adc_timing or optional(lambda: channel.ai_adc_timing_mode.name)
            limit = slow_module_rate(device.product, mode and mode.upper())
        if self._sample_rate:
            return min(self._sample_rate, limit)
        highest = min(device.highest_rate or math.inf, limit)
        return conversion_rate(rate, self._preferred_rate, highest)

    def _slow_down(self, error: Exception) -> str:
        """After an overflow, lower the next task's conversion rate, or say what the user can."""
        if getattr(error, "error_code", None) not in faults.OVERFLOWS:
            return ""
        if self._sample_rate:
            return "If it happens again, lower `sample_rate` in the station file."
        if self._conversion_rate <= self._stream.rate:
            return "If it happens again, choose a lower rate."
        self._preferred_rate = round(self._conversion_rate) / _SLOWDOWN_AFTER_OVERFLOW
        return (
            "gaslab starts again with slower conversions. To keep them slow from the start, set "
            "`sample_rate` in the station file."
        )

    def _convert(self) -> NDArray[np.float64]:
        """A tenth of a second of conversions, or those that came before a fault."""
        conversions = np.full(self._count, np.nan)
        try:
            count = self._reader.read_many_sample(conversions, self._count, self._timeout)
        except daq_faults() as error:
            count = max(getattr(error, "samps_per_chan_read", 0), 0)
            # An error may count samples that it did not deliver.
            count = min(count, int(np.isfinite(conversions).sum()))
            self._empty_reads = 0 if count else self._empty_reads + 1
            timed_out = getattr(error, "error_code", None) == faults.TIMED_OUT
            if not timed_out or self._empty_reads >= _EMPTY_READS_ALLOWED:
                self._fault = error  # raised by the next read, once these samples are safe
        else:
            self._empty_reads = 0
        return conversions[:count]

    def _choices(self, error: Exception) -> str:
        """The names of the devices or inputs present, if the fault is a wrong name."""
        code = getattr(error, "error_code", None)
        if code not in (faults.NO_SUCH_DEVICE, faults.NO_SUCH_CHANNEL):
            return ""
        try:
            devices = find_devices(self._grpc_server)
        except InstrumentError:
            return ""
        if code == faults.NO_SUCH_DEVICE:
            return f"Devices present: {', '.join(d.name for d in devices) or 'none'}."
        return f"Inputs present: {', '.join(c for d in devices for c in d.channels) or 'none'}."


def _range(channel: Any) -> tuple[float, float]:
    widest = optional(lambda: (channel.ai_rng_low, channel.ai_rng_high))
    return widest or (channel.ai_min, channel.ai_max)
