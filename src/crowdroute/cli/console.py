"""Writes to standard output and standard error, whatever they are connected to."""

import os
import re
import sys
from typing import TextIO

from crowdroute._errors import InputError

# Users' text must not be able to move the cursor or recolour the terminal.
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    """A result, on standard output."""
    _write(sys.stdout, _printable(text, sys.stdout))


def tell(text: str) -> None:
    """A warning, an error or progress, on standard error."""
    _write(sys.stderr, _printable(text, sys.stderr))


def send(content: bytes) -> None:
    """A file's content, on standard output."""
    _write(sys.stdout, content)


def _printable(text: str, stream: TextIO | None) -> str:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    plain = _CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)
    return plain.encode(encoding, "backslashreplace").decode(encoding) + "\n"


def _write(stream: TextIO | None, content: str | bytes) -> None:
    if stream is None:  # closed before the command began
        return
    try:
        if isinstance(content, bytes):
            stream.buffer.write(content)
        else:
            stream.write(content)
        stream.flush()
    except OSError as error:
        # Python flushes once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise InputError(f"standard output cannot be written: {error.strerror}") from None
