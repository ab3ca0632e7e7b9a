"""What Windows does differently, made to happen here."""

import _thread
import errno
import io
import os
import threading
from pathlib import Path

import pytest

from crowdroute.files import atomic


class OtherProgram:
    """It holds files as Excel does: they can be read, and ``os.access`` calls them writable."""

    def __init__(self, monkeypatch):
        self._unwritable, self._irreplaceable = set(), set()
        real_open, real_replace = io.open, os.replace

        def open_file(file, mode="r", *rest, **named):
            if set(mode) & set("wa+") and not isinstance(file, int):
                self._refuse(self._unwritable, file)
            return real_open(file, mode, *rest, **named)

        def replace(source, target):
            self._refuse(self._irreplaceable, source, target)
            real_replace(source, target)

        monkeypatch.setattr(io, "open", open_file)
        monkeypatch.setattr(os, "replace", replace)
        monkeypatch.setattr(atomic, "_IS_WINDOWS", True)
        monkeypatch.setattr(atomic, "_PAUSES", (0, 0))

    def open(self, path, *, lets_others_write=False):
        self._irreplaceable.add(Path(path).resolve())
        if not lets_others_write:
            self._unwritable.add(Path(path).resolve())

    def close(self):
        self._unwritable.clear()
        self._irreplaceable.clear()

    def _refuse(self, held, *paths):
        if any(Path(path).resolve() in held for path in paths):
            raise PermissionError(errno.EACCES, "Permission denied")


def press_ctrl_c():
    """Python notes it, but no wait is woken: the main thread must look for itself."""
    _thread.interrupt_main()


def assert_ctrl_c_ends(wait):
    """``wait(work)`` must hear Ctrl-C while ``work`` is still running on another thread."""
    heard, gave_up = threading.Event(), []

    def work(*_):
        threading.Timer(0.05, press_ctrl_c).start()
        if not heard.wait(20):
            gave_up.append(True)

    try:
        with pytest.raises(KeyboardInterrupt):
            wait(work)
    finally:
        heard.set()
    assert not gave_up
