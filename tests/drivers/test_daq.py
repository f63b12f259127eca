"""The real driver and the unmodified nidaqmx client, against an emulated device server."""

import numpy as np
import pytest
from nidaqmx.errors import DaqError, DaqNotSupportedError, RpcError

from drivers import InstrumentError, ManualClock
from drivers.constants import PSI
from drivers.daq import DaqTransducer, find_devices
from drivers.daq.averaging import Averager
from drivers.daq.faults import explain
from drivers.daq.timebase import Timebase
from drivers.simulated import Rig, RigSettings
from drivers.workers import State, TransducerWorker
from tests.drivers.daq_server import TIMED_OUT, DaqServer


@pytest.fixture
def server():
    with DaqServer(Rig(RigSettings(), ManualClock())) as server:
        yield server


@pytest.fixture
def make(server):
    made = []

    def make(channel="Dev1/ai0", **options):
        made.append(DaqTransducer(channel, server.rig.clock, grpc_server=server.address, **options))
        return made[-1]

    yield make
    for transducer in made:
        transducer.close()
    assert server.open_tasks == 0


def take(transducer, reads):
    blocks = [transducer.read() for _ in range(reads)]
    return np.concatenate([b.times for b in blocks]), np.concatenate([b.volts for b in blocks])


def test_the_task_is_continuous_differential_and_reads_the_rig(server, make):
    server.rig.start_filled(50 * PSI)
    daq = make()
    stream = daq.open(10)
    assert server.channel.terminal_config_raw == 10106
    assert (server.channel.min_val, server.channel.max_val) == (-0.2, 0.2)
    assert server.timing.sample_mode_raw == 10123
    assert server.buffer >= 10 * server.timing.rate
    assert stream.identity.model == "USB-6210, Dev1/ai0"
    assert (stream.identity.serial_number, stream.identity.simulated) == ("01A2B3C4", False)
    assert take(daq, 5)[1] == pytest.approx([0.0487] * 5, abs=3e-5)


@pytest.mark.parametrize("rate", [1, 7, 10, 1000, 100_000])
def test_samples_carry_the_times_at_which_they_were_taken(server, make, rate):
    server.signal = lambda times: times / 100
    daq = make()
    assert daq.open(rate).rate == pytest.approx(rate, rel=2e-4)
    times, volts = take(daq, 21)
    assert len(times) >= 2 * rate
    assert np.abs(volts - times / 100).max() < 1e-12


def test_a_coerced_rate_and_range_are_the_ones_reported(server, make):
    server.coerce = lambda rate: 51_200 / min(51_200 // rate, 31)  # as an NI 9234's timebase
    server.ranges = (1.0, 10.0)
    server.signal = lambda times: times / 100
    daq = make()
    stream = daq.open(1000)
    assert (stream.rate, stream.range) == (pytest.approx(5120 / 5), (-1, 1))
    times, volts = take(daq, 3)
    assert volts == pytest.approx(times / 100)


def test_a_slow_module_is_not_asked_for_more_than_it_can_do(server, make):
    server.highest_rate = 100
    assert make().open(1000).rate == 100
    assert make(sample_rate=8, adc_timing="best_60_hz_rejection").open(10).rate == 8
    assert server.adc_timing == 14714


@pytest.mark.parametrize("rate", [1, 2, 5, 10, 20, 50, 100, 400, 1000, 2000, 10_000])
def test_the_usual_rates_are_given_exactly(make, rate):
    assert make().open(rate).rate == rate


@pytest.mark.parametrize(
    ("product", "options", "conversion_time"),
    [
        ("NI 9219", {}, 0.5),
        ("NI 9219", {"sample_rate": 1000}, 0.5),
        ("NI 9219", {"adc_timing": "best_50_hz_rejection"}, 0.13),
        ("NI 9219", {"adc_timing": "high_speed"}, 0.01),
        ("NI USB-9211A", {}, 1 / 7),
    ],
)
def test_a_module_that_would_repeat_samples_is_read_at_its_own_rate(
    server, make, product, options, conversion_time
):
    server.product = product
    stream = make(**options).open(1000)
    assert 0.9 < stream.rate * conversion_time < 1.000001
    assert stream.sampling == ""


def test_each_overflow_slows_the_conversions_until_only_a_lower_rate_can_help(server, make):
    daq, asked, advice = make(), [], []
    for _ in range(5):
        assert daq.open(10).rate == 10
        asked.append(server.timing.rate)
        server.reads.append((0, -200361))
        with pytest.raises(InstrumentError) as error:
            take(daq, 2)
        advice.append("choose a lower rate" in str(error.value))
    assert asked == [5000, 1000, 200, 40, 10]
    assert advice == [False] * 4 + [True]


@pytest.mark.parametrize("error", [-1e-4, 1e-4])
def test_daq_time_keeps_beside_the_computers_for_a_week(error):
    # A read every 2 s, each late by some milliseconds, and one in a thousand by seconds.
    random = np.random.default_rng(1)
    daq_times = np.arange(2.0, 7 * 86400, 2.0)
    true_times = daq_times / (1 + error)
    delays = random.exponential(0.005, len(daq_times)) + 5 * (random.random(len(daq_times)) < 1e-3)
    timebase, stamps = Timebase(0.0), []
    for daq_time, arrival in zip(daq_times.tolist(), (true_times + delays).tolist(), strict=True):
        stamps.append(timebase.station_time(daq_time))
        timebase.observe(daq_time, arrival)
    assert np.abs(stamps - true_times).max() < 0.02


@pytest.mark.parametrize("error", [-1e-3, 1e-3])
def test_a_daq_with_a_wrong_crystal_keeps_its_pre_trigger_and_never_runs_backwards(
    server, make, error
):
    server.crystal_error, clock = error, server.rig.clock
    server.signal = lambda times: times / 1000
    worker = TransducerWorker("transducer", make(sample_rate=100), clock)
    while clock.now() < 110:  # which would put it 0.11 s out
        worker.step()
    times, volts = worker.history()
    assert np.abs(times - volts * 1000).max() < 0.03
    assert np.diff(times) == pytest.approx(0.1, rel=2e-3)
    blocks = []
    worker.subscribe(blocks.append, pre_trigger=5)
    assert sum(map(len, blocks)) == 50


@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize("rate", [1, 7, 10, 25, 45])
def test_hum_is_cancelled_at_rates_that_do_not_divide_the_mains(rate, mains):
    conversion_rate = rate * (5000 // rate)
    hum = np.sin(2 * np.pi * mains * np.arange(20_000) / conversion_rate + 1)
    assert np.abs(Averager(conversion_rate, rate, mains).feed(hum)).max() < 0.005


def test_a_timeout_keeps_its_samples_and_the_stream_goes_on(server, make):
    server.signal = lambda times: times
    server.reads.extend([(25, TIMED_OUT), (0, TIMED_OUT), (3, TIMED_OUT)])
    daq = make(volts=10)
    daq.open(10_000)
    assert take(daq, 4)[1] == pytest.approx(np.arange(1028) / 10_000)


def test_a_device_that_sends_nothing_is_given_up(server, make):
    server.reads.extend([(0, TIMED_OUT)] * 5)
    daq = make()
    daq.open(10)
    with pytest.raises(InstrumentError, match="stopped sending"):
        take(daq, 5)


def test_an_overflow_keeps_the_samples_before_it_and_marks_the_gap(server, make):
    worker = TransducerWorker("transducer", make(), server.rig.clock, rate=10_000)
    blocks = []
    worker.subscribe(blocks.append)
    server.reads.append((40, -200279))
    worker.step()
    worker.step()
    assert worker.status.state is State.LOST
    worker.step()
    assert [len(block) for block in blocks] == [40, 1000]
    assert "samples were lost" in blocks[1].gap


def test_an_unplugged_device_comes_back(server, make):
    worker = TransducerWorker("transducer", make(), server.rig.clock)
    worker.step()
    server.plugged_in = False
    for _ in range(3):
        worker.step()
    assert "Check its cable" in worker.status.message
    assert (worker.latest(), server.open_tasks) == (None, 0)
    server.plugged_in, server.answers_device_queries = True, False
    worker.step()
    assert worker.latest().value == pytest.approx(7e-4, abs=3e-5)


def test_one_clipped_conversion_flags_the_sample_that_it_is_averaged_into(server, make):
    server.signal = lambda times: np.where(np.abs(times - 0.25) < 1e-4, 5.0, 0.05)
    daq = make()
    daq.open(1)
    blocks = [daq.read() for _ in range(21)]
    assert [block.clipped for block in blocks if len(block)] == [True, False]


@pytest.mark.parametrize(
    ("channel", "start_error", "words"),
    [
        ("Dev1/ai0", -50103, "Close NI MAX's test panel.*emulator's text for -50103"),
        ("Dev2/ai0", 0, "Devices present: Dev1"),
        ("Dev1/ai9", 0, "Inputs present: Dev1/ai0, Dev1/ai1"),
    ],
)
def test_a_failed_start_says_what_to_do_and_leaves_no_task(
    server, make, channel, start_error, words
):
    server.start_error = start_error
    with pytest.raises(InstrumentError, match=words):
        make(channel).open(10)
    assert server.open_tasks == 0


@pytest.mark.parametrize(
    ("codes", "words"),
    [
        ((-200279, -200361, -200010), "samples were lost"),
        ((-88709, -88710, -201003, -88705, -200045, -200324, -89130, -88708), "cable"),
        ((-50405, -200284), "plug it in again"),
        ((-200220, -200170, -200077, -200431), "`channel`"),
        ((-50103, -200089), "Close"),
        ((-1,), "test panel"),
    ],
)
def test_each_error_has_advice_and_keeps_nis_words(codes, words):
    for code in codes:
        message = str(explain(DaqError("What NI said.", code)))
        assert words in message
        assert f"What NI said. Status Code: {code}" in message


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (DaqNotSupportedError("macOS"), "Windows or Linux"),
        (RpcError(14, "unavailable"), "`grpc_server`"),
        (OSError("bad library"), "Install the current NI-DAQmx"),
    ],
)
def test_faults_with_no_code_have_advice_too(error, words):
    assert words in str(explain(error))


def test_devices_are_listed(server):
    server.made_in_max = True
    (device,) = find_devices(server.address)
    assert (device.name, device.product, device.simulated) == ("Dev1", "USB-6210", True)
    assert len(device.channels) == 8
