"""What the scheduler and the machines are asked to call."""

import asyncio
import hashlib
import pickle
from functools import cache
from pathlib import Path

from crowdroute._version import __version__


@cache  # a process that outlives an upgrade still runs the old code
def version() -> str:
    """With a hash of the source, since code changes between releases while the number stays."""
    package, digest = Path(__file__).parents[2], hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        # Git on Windows changes the ends of lines.
        digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__} (source {digest.hexdigest()[:10]})"


def answer(expected: str, call: bytes) -> bytes:
    """As bytes, because Dask would take tuples apart and hand over read-only arrays."""
    if version() != expected:  # this machine has joined since the versions were compared
        raise RuntimeError(f"a worker has crowdroute {version()}, not {expected}")
    return pickle.dumps(pickle.loads(call)())


async def answer_aside(expected: str, call: bytes) -> bytes:
    """On the machine's event loop, a long call would stop its heartbeat."""
    return await asyncio.to_thread(answer, expected, call)
