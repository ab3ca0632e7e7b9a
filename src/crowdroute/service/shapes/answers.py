"""What the service answers. Money is a decimal string, and times are ISO 8601 in UTC."""

from typing import Literal, TypeAlias

from typing_extensions import TypedDict  # pydantic cannot read Python 3.11's own

TaskState: TypeAlias = Literal["open", "done", "expired", "cancelled"]
VisitState: TypeAlias = Literal[
    "offered", "accepted", "completed", "declined", "lapsed", "cancelled"
]


class Place(TypedDict, total=False):
    """Degrees, or km on a plane."""

    lat: float
    lon: float
    x: float
    y: float


class Page(TypedDict):
    next: int | None  # pass it as ``after``; null on the last page


class Task(Place):
    id: str
    state: TaskState
    workers_needed: int
    base_reward: float
    rate_per_km: float
    earliest: str | None
    latest: str | None
    duration_min: float
    skills: list[str]
    posted_at: str
    extra: dict[str, str]
    offered: int
    accepted: int
    completed: int
    cost: str


class TaskPage(Page):
    tasks: list[Task]


class Availability(Place):
    """The limits in force for this period on duty, and how much of them is used."""

    on_duty: bool
    available_from: str | None
    available_until: str | None
    max_tasks: int | None
    radius_km: float | None
    max_km: float | None
    speed_kmh: float
    tasks_done: int
    km_done: float


class Worker(Availability):
    id: str
    skills: list[str]
    extra: dict[str, str]
    revoked: bool
    earnings: str


class WorkerPage(Page):
    workers: list[Worker]


class Added(TypedDict):
    added: int  # rows that were there already do not count
    notes: list[str]
    warnings: list[str]


class AddedTask(TypedDict):
    id: str


class AddedTasks(Added):
    tasks: list[AddedTask]


class Access(TypedDict):
    """Both are null if the token is revoked, or was made under another operator's token."""

    id: str
    token: str | None
    join_url: str | None


class AddedWorkers(Added):
    workers: list[Access]


class Invitation(Access):
    qr_code: str | None  # a data: URL of an SVG


class Visit(Place):
    id: int
    task: str
    state: VisitState
    distance_km: float
    pay: str
    earliest: str | None
    latest: str | None
    duration_min: float
    extra: dict[str, str]


class Stop(Visit):
    departs: str
    start: str
    lapses_at: str | None


class Completion(Visit):
    flagged: bool


class Route(TypedDict):
    worker: str
    availability: Availability
    pay: str
    distance_km: float
    stops: list[Stop]


class Entry(TypedDict):
    id: int
    visit: int
    task: str
    worker: str
    base_reward: float
    rate_per_km: float
    distance_km: float
    pay: str
    paid_at: str


class Ledger(Page):
    """The totals are of all pages."""

    total_pay: str
    visits: int
    entries: list[Entry]


class Reading(Place):
    """Its place is the phone's, if it sent one."""

    visit: int
    worker: str
    sent_at: str
    numbers: dict[str, float]
    text: str | None
    photo: str | None  # the path to get it from
    km_from_task: float | None
    flagged: bool


class Spread(TypedDict):
    count: int
    median: float
    min: float
    max: float
    agree: bool | None


class TaskReadings(Place):
    task: str
    workers_needed: int
    extra: dict[str, str]
    agree: bool | None  # null while there is nothing to compare
    numbers: dict[str, Spread]
    readings: list[Reading]


class ReadingPage(Page):
    tasks: list[TaskReadings]


class Round(TypedDict):
    number: int
    started_at: str
    seconds: float
    tasks: int
    workers: int
    offered: int
    withdrawn: int
    lapsed: int
    held: int
    outdated: int  # routes that were not saved whole, since something changed meanwhile


class Summary(TypedDict):
    tasks: dict[TaskState, int]
    workers: int
    workers_on_duty: int
    visits_needed: int
    visits_offered: int
    visits_accepted: int
    visits_completed: int
    flagged_readings: int
    total_pay: str
    promised_pay: str  # of accepted visits
    last_round: Round | None


class Fault(TypedDict):
    code: str
    message: str
    field: str | None


class Error(TypedDict):
    error: Fault
