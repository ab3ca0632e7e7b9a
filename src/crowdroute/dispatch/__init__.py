"""Online assignment: tell a ``Dispatcher`` what happens, and ask it for rounds.

It has no clock, thread or storage of its own. The names in ``__all__`` are public.
"""

from crowdroute.dispatch.dispatcher import Dispatcher
from crowdroute.dispatch.replaying import compare, replay
from crowdroute.dispatch.state import Changes, State, Task, TaskState, Visit, Worker, WorkerState

__all__ = [
    "Changes",
    "Dispatcher",
    "State",
    "Task",
    "TaskState",
    "Visit",
    "Worker",
    "WorkerState",
    "compare",
    "replay",
]
