"""An NI gRPC Device Server with one USB-6210, whose input is the simulated rig's transducer."""

import math
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
from nidaqmx._stubs import nidaqmx_pb2 as pb
from nidaqmx._stubs import nidaqmx_pb2_grpc as rpc

CHANNELS = [f"Dev1/ai{n}" for n in range(8)]
TIMED_OUT, UNPLUGGED, UNREACHABLE = -200284, -88709, -201003


class DaqServer(rpc.NiDAQmxServicer):
    def __init__(self, rig):
        self.rig = rig
        self.coerce = lambda rate: 20e6 / round(20e6 / rate)  # a divisor of the timebase
        self.ranges = (0.2, 1.0, 5.0, 10.0)
        self.highest_rate = 250e3
        self.product = "USB-6210"
        self.crystal_error = 0.0  # the fraction by which its clock is fast
        self.signal = self.transducer
        self.made_in_max = False
        self.answers_device_queries = True
        self.start_error = 0
        self.reads = deque()  # (samples delivered, status) of the next reads
        self.plugged_in = True
        self.open_tasks = 0
        self.channel = self.timing = self.buffer = self.adc_timing = None
        self._random = np.random.default_rng(0)

    def __enter__(self):
        self._server = grpc.server(ThreadPoolExecutor(4))
        rpc.add_NiDAQmxServicer_to_server(self, self._server)
        self.address = f"127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"
        self._server.start()
        return self

    def __exit__(self, *exception):
        self._server.stop(None).wait()

    def transducer(self, times):
        truth = self.rig.settings
        volts = truth.transducer_gain * self.rig.transducer_pressures(self.began + times)
        return volts + self._random.normal(truth.transducer_offset, 1e-4, len(times))

    def _fail(self, context, code):
        context.set_trailing_metadata([("ni-error", str(code))])
        context.abort(grpc.StatusCode.UNKNOWN, f"The emulator's text for {code}.")

    def _device_query(self, context):
        if not self.answers_device_queries:
            self._fail(context, -200197)

    def GetErrorString(self, request, context):
        text = f"The emulator's text for {request.error_code}."
        return pb.GetErrorStringResponse(error_string=text)

    def GetSystemInfoAttributeUInt32(self, request, context):
        return pb.GetSystemInfoAttributeUInt32Response(value=24)

    def GetSystemInfoAttributeString(self, request, context):
        return pb.GetSystemInfoAttributeStringResponse(value="Dev1" if self.plugged_in else "")

    def GetDeviceAttributeString(self, request, context):
        self._device_query(context)
        value = {0x0631: self.product, 0x231E: ", ".join(CHANNELS)}[request.attribute_raw]
        return pb.GetDeviceAttributeStringResponse(value=value)

    def GetDeviceAttributeUInt32(self, request, context):
        self._device_query(context)
        return pb.GetDeviceAttributeUInt32Response(value=0x01A2B3C4)

    def GetDeviceAttributeBool(self, request, context):
        self._device_query(context)
        return pb.GetDeviceAttributeBoolResponse(value=self.made_in_max)

    def GetDeviceAttributeDouble(self, request, context):
        self._device_query(context)
        return pb.GetDeviceAttributeDoubleResponse(value=self.highest_rate)

    def CreateTask(self, request, context):
        self.open_tasks += 1
        response = pb.CreateTaskResponse(new_session_initialized=True)
        response.task.name = "task"
        return response

    def GetTaskAttributeString(self, request, context):
        return pb.GetTaskAttributeStringResponse(value="task")

    def CreateAIVoltageChan(self, request, context):
        if not self.plugged_in:
            self._fail(context, UNREACHABLE)
        if not request.physical_channel.startswith("Dev1/"):
            self._fail(context, -200220)
        if request.physical_channel not in CHANNELS:
            self._fail(context, -200170)
        self.channel = request
        self._limit = min(limit for limit in self.ranges if limit >= request.max_val)
        return pb.CreateAIVoltageChanResponse()

    def SetChanAttributeInt32(self, request, context):
        self.adc_timing = request.value_raw
        return pb.SetChanAttributeInt32Response()

    def GetChanAttributeInt32(self, request, context):
        high_resolution = 10195
        return pb.GetChanAttributeInt32Response(value_raw=self.adc_timing or high_resolution)

    def GetChanAttributeDouble(self, request, context):
        low = request.attribute_raw in (0x17DE, 0x1816)
        return pb.GetChanAttributeDoubleResponse(value=-self._limit if low else self._limit)

    def CfgSampClkTiming(self, request, context):
        self.timing = request
        self._rate = self.coerce(request.rate)
        self._true_rate = self._rate * (1 + self.crystal_error)
        return pb.CfgSampClkTimingResponse()

    def GetTimingAttributeDouble(self, request, context):
        return pb.GetTimingAttributeDoubleResponse(value=self._rate)

    def SetBufferAttributeUInt32(self, request, context):
        self.buffer = request.value
        return pb.SetBufferAttributeUInt32Response()

    def StartTask(self, request, context):
        if self.start_error:
            self._fail(context, self.start_error)
        self.began, self._taken = self.rig.clock.now(), 0
        return pb.StartTaskResponse()

    def ReadAnalogF64(self, request, context):
        if not self.plugged_in:
            self._fail(context, UNPLUGGED)
        count, status = self.reads.popleft() if self.reads else (request.num_samps_per_chan, 0)
        times = (self._taken + np.arange(count)) / self._true_rate
        self._taken += count
        self._wait_for(self.began + self._taken / self._true_rate)
        volts = self.signal(times).clip(-self._limit, self._limit) if count else []
        return pb.ReadAnalogF64Response(status=status, read_array=volts, samps_per_chan_read=count)

    def ClearTask(self, request, context):
        self.open_tasks -= 1
        return pb.ClearTaskResponse()

    def _wait_for(self, moment):
        clock = self.rig.clock
        remaining = max(moment - clock.now(), 0)
        if math.isinf(clock.speed):
            clock.advance(remaining)
        else:
            time.sleep(remaining / clock.speed)
