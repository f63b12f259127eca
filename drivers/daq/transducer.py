"""One continuous, hardware-timed, differential voltage task."""

import math
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.clock import Clock
from drivers.daq import faults
from drivers.daq.averaging import Averager
from drivers.daq.devices import device_info, find_devices, optional, session_options
from drivers.daq.faults import daq_faults, explain
from drivers.errors import InstrumentError
from drivers.interfaces import Block, Identity, Stream

# A whole number of conversions in a cycle of either mains, within reach of the slowest USB
# devices, and above the least rate of the bridge modules.
_CONVERSION_RATE = 6000.0
_READ_SECONDS = 0.1
_READ_TIMEOUT = 1.0
_BUFFER_SECONDS = 20
_EMPTY_READS_ALLOWED = 3
_CLIPS_AT = 0.995  # of the range


class DaqTransducer:
    """A `Transducer` on an analogue input such as "Dev1/ai0"."""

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
        """The range asked for is ± `volts`.

        `sample_rate` fixes the converter's rate, for slow modules that accept too high a one and
        repeat samples. `adc_timing` names one of nidaqmx's `ADCTimingMode`s.
        """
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

    def open(self, rate: float) -> Stream:
        self.close()
        try:
            # Some bad settings show only at the read-back or the start, so all is one step.
            self._start(rate)
        except daq_faults() as error:
            self.close()
            raise explain(error, self._choices(error)) from error
        self._sample_count = self._empty_reads = 0
        self._clipped = False
        self._fault: Exception | None = None
        return self._stream

    def read(self) -> Block:
        if self._fault is not None:
            raise explain(self._fault) from self._fault
        conversions = self._convert()
        low, high = self._stream.range
        margin = (1 - _CLIPS_AT) * (high - low) / 2
        self._clipped |= bool(
            ((conversions <= low + margin) | (conversions >= high - margin)).any()
        )
        start = self._began + self._sample_count / self._stream.rate
        block = Block(self._stream, start, self._averager.feed(conversions), self._clipped)
        if len(block):
            self._sample_count += len(block)
            self._clipped = False
            self._next_time = block.end
        return block

    def close(self) -> None:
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
        asked = self._sample_rate or _conversion_rate(rate, device.highest_rate or math.inf)
        task.timing.cfg_samp_clk_timing(asked, sample_mode=AcquisitionType.CONTINUOUS)

        # The driver moves the rate to one its timebase allows, and widens the range, silently.
        actual: float = task.timing.samp_clk_rate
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
        # The DAQ's crystal may have gained on the computer's, and time must not run backwards.
        self._began = max(self._clock.now() + self._averager.delay, self._next_time)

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
        """The names that would have done, where a wrong one is the fault."""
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


def _conversion_rate(rate: float, highest: float) -> float:
    """A whole multiple of `rate`, as near to the usual conversion rate as the device allows."""
    return min(rate * max(math.floor(min(_CONVERSION_RATE, highest) / rate), 1), highest)


def _range(channel: Any) -> tuple[float, float]:
    widest = optional(lambda: (channel.ai_rng_low, channel.ai_rng_high))
    return widest or (channel.ai_min, channel.ai_max)
