"""An emulated instrument on a port in memory, for systems that have no pseudo-terminals."""

import time

import serial


class MemoryPorts:
    """Stands in for `serial.Serial`. `instruments` maps a port to (protocol, read, baud)."""

    def __init__(self):
        self.instruments = {}
        self.in_use = set()

    def __call__(self, name, baud, *_, **__):
        if name not in self.instruments:
            raise serial.SerialException("FileNotFoundError(2, 'No such file.', None, 2)")
        if name in self.in_use:
            raise serial.SerialException("PermissionError(13, 'Access is denied.', None, 5)")
        self.in_use.add(name)
        protocol, read, right_baud = self.instruments[name]
        return _Port(protocol, read, baud == right_baud, lambda: self.in_use.remove(name))


class _Port:
    def __init__(self, protocol, read, right_baud, close):
        self._protocol, self._read, self._right_baud = protocol, read, right_baud
        self._waiting = b""
        self.close = close

    @property
    def in_waiting(self):
        return len(self._waiting)

    def read(self, size=1):
        if size and not self._waiting:
            time.sleep(0.02)
            self._answer(None)
        data, self._waiting = self._waiting[:size], self._waiting[size:]
        return data

    def write(self, data):
        self._answer(data.decode().strip("\r\n"))

    def _answer(self, request):
        reply = (self._protocol(request, self._read()) or "").encode()
        self._waiting += reply if self._right_baud else bytes(byte | 0x80 for byte in reply)
