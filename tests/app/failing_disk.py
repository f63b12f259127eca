"""A disk whose calls fail as those on a dropped network folder do."""

import errno
import io
import os

_CALLS = [(io, "open"), *((os, name) for name in ("open", "stat", "lstat", "mkdir", "fsync"))]
_CALLS += [(os, name) for name in ("listdir", "scandir", "replace", "unlink")]


class FailingDisk:
    """Of the calls that touch `folder`, those whose number (from 0) is in `failing` fail."""

    def __init__(self, folder, monkeypatch):
        self.failing = ()
        self.calls = 0
        self._folder = str(folder)
        self._descriptors = set()
        for module, name in _CALLS:
            monkeypatch.setattr(module, name, self._wrap(getattr(module, name)))

    def fail(self, failing):
        self.failing, self.calls = failing, 0

    def drop(self):
        self.fail(range(10**9))

    def _wrap(self, function):
        def call(target=".", *arguments, **options):
            by_number = isinstance(target, int)
            ours = target in self._descriptors if by_number else self._holds(target)
            if ours:
                self.calls += 1
                if self.calls - 1 in self.failing:
                    error = OSError(errno.EINVAL, "The network name is no longer available")
                    error.winerror = 64
                    raise error
            result = function(target, *arguments, **options)
            if isinstance(result, io.IOBase):
                (self._descriptors.add if ours else self._descriptors.discard)(result.fileno())
            return result

        return call

    def _holds(self, path):
        return os.fsdecode(path).startswith(self._folder)
