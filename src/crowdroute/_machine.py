"""How much of this machine the process may use."""

import math
import os
from contextlib import suppress
from pathlib import Path

_CGROUP = Path("/sys/fs/cgroup")


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def core_quota() -> float:
    """A container may see all the host's cores, and get the time of only a few."""
    with suppress(OSError, ValueError):
        quota, period = (_CGROUP / "cpu.max").read_text().split()
        return math.ceil(int(quota) / int(period))
    return math.inf


def free_bytes() -> float:
    """Infinite where the system does not say."""
    limits = [math.inf]
    with suppress(OSError, ValueError, IndexError):
        limits.append(1024 * _figure(Path("/proc/meminfo"), "MemAvailable:"))
    with suppress(OSError, ValueError, IndexError):
        used = _figure(_CGROUP / "memory.stat", "anon")
        limits.append(int((_CGROUP / "memory.max").read_text()) - used)
    with suppress(OSError, ValueError, IndexError):  # the first version of cgroups
        stat = _CGROUP / "memory" / "memory.stat"
        limits.append(_figure(stat, "hierarchical_memory_limit") - _figure(stat, "total_rss"))
    return min(limits)


def _figure(file: Path, label: str) -> int:
    words = file.read_text().split()
    return int(words[words.index(label) + 1])
