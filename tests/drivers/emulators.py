"""Each serial protocol's other end, on a pseudo-terminal, reading the simulated rig.

A protocol maps a request to its reply. The request None asks what it sends unprompted.
"""

import os
import select
import threading
import time
from contextlib import suppress

from drivers.constants import LITRE_PER_MINUTE, PSI
from drivers.simulated import SimulatedMeter


def reader(rig, name):
    """Reads that instrument's place on the rig, in L/min or psig."""
    meter = SimulatedMeter(rig, name)
    return lambda: meter.read().value / (LITRE_PER_MINUTE if name == "flow_meter" else PSI)


def dfm_rs485_percent(request, flow):
    replies = {"F": f"{flow / 2:.2f}\r", "U,S": "U%\r>", "E": "200.0\r", "FC,S": "FC STD\r>"}
    replies |= {"K,S": "KD\r", "G,S": "G0 AIR\r"}
    reply = replies.get((request or "").removeprefix("!11,"))
    return reply and f"!11{reply}"


def xfm_rs232(request, flow):
    replies = {"F": f"{flow:.2f}\r", "U": "U:L/min\r", "E": "200\r", "K,S": "SK,D,0,1.000\r"}
    return replies.get(request, request and "Err 6\r")


def tsi(request, flow):
    data = {"DAFxx0001": f"{flow:.2f}", "RU": "S", "RG": "0"}.get(request)
    return f"OK\r\n{data}\r\n" if data else request and "ERR1\r\n"


def alicat(request, flow):
    table = (
        "A D00 ID_ NAME______________________ TYPE_______ WIDTH NOTES___________________\r"
        "A D01 700 Unit ID                    string          1\r"
        "A D02 002 Abs Press                  s decimal     7/2 010 02 PSIA\r"
        "A D03 003 Flow Temp                  s decimal     7/2 002 02 `C\r"
        "A D04 004 Volu Flow                  s decimal     7/2 007 02 LPM\r"
        "A D05 005 Mass Flow                  s decimal     7/2 007 02 SLPM\r"
        "A D06 703 Gas                        string          6\r"
        "A D07 702 *Status                    string          3 MOV\r"
    )
    frame = f"A +014.45 +022.75 {flow * 1.01:+07.2f} {flow:+07.2f}    Air\r"
    return {"A": frame, "A??D*": table}.get(request)


def alicat_streaming(request, flow):
    return alicat("A", flow)[1:] if request is None else None


def xp2i(request, psig):
    return {"?P,U": f"{psig:10.2f}\r\n       PSI\r\n", "": "N,0       \r\n"}.get(request)


def additel(request, psig):
    return f"001:F:MRMD:{psig * 6.894757:.3f}:KPA\0" if request == "255:R:MRMD:1" else None


def fluke(request, psig):
    return f"{psig:.6E},PSI\r" if request == "VAL?" else None


def lutron(request, psig):
    pressure = f"\x024123{int(psig < 0)}2{abs(round(psig * 100)):08d}\r"
    return pressure + "\x0242010100000227\r" if request is None else None


def plain_ascii(request, psig):
    return f"P= {psig / 14.503774:.4f} bar\r\n" if request == "P?" else None


class Emulator:
    """`path` is its port, which outlasts `unplug` and `plug_in` as a name in by-id does."""

    def __init__(self, path, protocol, read, baud=9600):
        self.path = path
        self.requests = set()
        self.split = self.echo = self.silent = self.babble = False
        self.noise = b""  # sent once, ahead of the next reply
        self._protocol, self._read, self._baud = protocol, read, baud
        self._thread = None

    def __enter__(self):
        self.plug_in()
        return self

    def __exit__(self, *exception):
        self.unplug()

    def plug_in(self):
        import tty

        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.path.symlink_to(os.ttyname(self._slave))
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def unplug(self):
        if self._thread is not None:
            self.path.unlink()
            self._stop.set()
            self._thread.join()
            self._thread = None
            os.close(self._master)
            os.close(self._slave)

    def _serve(self):
        pending = b""
        while not self._stop.is_set():
            if not select.select([self._master], [], [], 0.03)[0]:
                self._answer(None)
                continue
            received = os.read(self._master, 1024)
            if self.echo and not self.silent:
                self._send(received)
            *requests, pending = (pending + received.replace(b"\n", b"")).split(b"\r")
            for request in requests:
                self.requests.add(request.decode())
                self._answer(request.decode())

    def _answer(self, request):
        import termios

        reply = (self._protocol(request, self._read()) or "").encode()
        if self.babble:
            self._send(b"\xf8\x80" * 40)
        elif reply and not self.silent:
            if termios.tcgetattr(self._slave)[4] != getattr(termios, f"B{self._baud}"):
                reply = bytes(byte | 0x80 for byte in reply)
            noise, self.noise = self.noise, b""
            self._send(noise + reply)

    def _send(self, data):
        size = 5 if self.split else len(data)
        for start in range(0, len(data), size):
            with suppress(BlockingIOError):  # nobody is reading, as on a real wire
                os.write(self._master, data[start : start + size])
            time.sleep(0.002 * self.split)
