"""Random events, against books that are kept apart from the dispatcher's."""

import math
from collections import Counter, defaultdict

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from crowdroute import InputError
from crowdroute.dispatch import Dispatcher, State, Task, Worker

HAIR = 1e-6
choice = st.sampled_from
places = st.tuples(st.integers(0, 6), st.integers(0, 6))
skills = choice([frozenset(), frozenset({"camera"})])
picks = st.integers(0, 99)


def limit(value):
    return math.inf if value is None else value


class Platform(RuleBasedStateMachine):
    @initialize(policy=choice(["search", "search", "pta", "nearest"]), patience=choice([0, 15]))
    def open(self, policy, patience):
        self.options = {"policy": policy, "patience": patience, "geographic": False}
        self.dispatcher = Dispatcher(**self.options)
        self.now, self.count = 0, 0
        self.tasks, self.workers, self.at, self.fixed, self.routes = {}, {}, {}, {}, {}
        self.met, self.done = set(), Counter()
        self.legs = defaultdict(list)
        for number in range(3):
            self.post((number, 5), 2, 1, None, None, 0, frozenset())
            self.join((2 * number, 1), 3, None, None, None, frozenset())
        self.round(0)

    def tell(self, event, *arguments):
        """A dispatcher rebuilt from the stored state must answer alike."""
        twin = Dispatcher(State.from_json(self.dispatcher.state().to_json()), **self.options)
        answer = getattr(self.dispatcher, event)(*arguments, self.now)
        assert getattr(twin, event)(*arguments, self.now) == answer
        assert twin.state() == self.dispatcher.state()
        return answer

    def apply(self, changes):
        self.routes |= {name: [v.task for v in route] for name, route in changes.routes.items()}
        for task in changes.closed:
            del self.tasks[task]
        for worker in changes.off_duty:
            del self.workers[worker]

    def pick(self, names, number):
        return sorted(names)[number % len(names)]

    def busy(self):
        return [worker for worker in self.workers if self.routes[worker]]

    @rule(
        place=places,
        needed=choice([1, 2, 3, 0]),
        rate=choice([1, 2.5, 0]),
        earliest=choice([None, 20]),
        latest=choice([None, 25, 90]),
        duration=choice([0, 10]),
        skills=skills,
    )
    def post(self, place, needed, rate, earliest, latest, duration, skills):
        self.count += 1
        window = earliest and self.now + earliest, latest and self.now + latest
        task = Task(f"T{self.count}", place, needed, 2, rate, *window, duration, skills)
        self.tasks[task.id] = task
        self.tell("post", task)

    @rule(
        place=places,
        quota=choice([None, 1, 2, 0]),
        radius=choice([None, 4]),
        max_km=choice([None, 7]),
        minutes=choice([None, 40]),
        skills=skills,
    )
    def join(self, place, quota, radius, max_km, minutes, skills):
        self.count += 1
        name, until = f"W{self.count}", minutes and self.now + minutes
        self.workers[name] = Worker(name, place, quota, radius, max_km, None, until, 20, skills)
        self.at[name], self.routes[name] = place, []
        self.tell("join", self.workers[name])

    @rule(minutes=choice([1, 0, 7, 30]))
    def round(self, minutes):
        self.now += minutes
        self.apply(self.tell("round"))

    @precondition(lambda self: self.tasks)
    @rule(number=picks)
    def cancel(self, number):
        task = self.pick(self.tasks, number)
        self.fixed = {name: visit for name, visit in self.fixed.items() if visit.task != task}
        self.apply(self.tell("cancel", task))

    @precondition(lambda self: self.workers)
    @rule(number=picks, place=st.one_of(places, places, st.none()))
    def move_or_leave(self, number, place):
        worker = self.pick(self.workers, number)
        if place is None:
            self.fixed.pop(worker, None)
            self.apply(self.tell("leave", worker))
        else:
            self.at[worker] = place
            self.apply(self.tell("move", worker, place))

    @precondition(busy)
    @rule(number=picks, event=choice(["decline", "lapse"]))
    def refuse(self, number, event):
        worker = self.pick(self.busy(), number)
        task = self.pick(self.routes[worker], number // 7)
        if worker in self.fixed and self.fixed[worker].task == task:
            del self.fixed[worker]
        self.met.add((worker, task))
        self.apply(self.tell(event, worker, task))

    @precondition(busy)
    @rule(numbers=st.lists(picks, min_size=1, max_size=3))
    def set_out_or_finish(self, numbers):
        for number in numbers:
            if self.busy():
                worker = self.pick(self.busy(), number)
                (self.finish if worker in self.fixed else self.set_out)(worker)

    def set_out(self, worker):
        task = self.tasks[self.routes[worker][0]]
        km, before = math.dist(self.at[worker], task.place), self.dispatcher.state()
        start = max(self.now + 3 * km, task.earliest or 0)
        until = limit(self.workers[worker].available_until)
        if start > min(limit(task.latest), until - task.duration_min) + HAIR:
            with pytest.raises(InputError):
                self.dispatcher.accept(worker, task.id, self.now)
            assert self.dispatcher.state() == before
        else:
            visit = self.fixed[worker] = self.tell("accept", worker, task.id)
            assert (visit.pay, visit.start) == pytest.approx((2 + task.rate_per_km * km, start))

    def finish(self, worker):
        visit = self.fixed.pop(worker)
        assert self.tell("complete", worker, visit.task) == visit
        self.at[worker] = self.tasks[self.routes[worker].pop(0)].place
        self.legs[worker].append(visit.distance_km)
        self.met.add((worker, visit.task))
        self.done[visit.task] += 1

    @invariant()
    def no_rule_is_broken(self):
        staffed = Counter(self.done)
        for name, worker in self.workers.items():
            route = self.dispatcher.route(name)
            assert [visit.task for visit in route] == self.routes[name]
            assert len(set(self.routes[name])) == len(route)
            assert [v for v in route if v.accepted] == list(route[: name in self.fixed])
            assert name not in self.fixed or route[0] == self.fixed[name]
            legs = self.legs[name] + [visit.distance_km for visit in route]
            assert len(legs) <= limit(worker.max_tasks)
            assert sum(legs) <= limit(worker.max_km) + HAIR
            place = self.at[name]
            for visit in route:
                task = self.tasks[visit.task]
                assert (name, task.id) not in self.met
                assert task.skills <= worker.skills
                assert math.dist(worker.place, task.place) <= limit(worker.radius_km) + HAIR
                assert (task.earliest or 0) - HAIR <= visit.start <= limit(task.latest) + HAIR
                assert visit.start + task.duration_min <= limit(worker.available_until) + HAIR
                if not visit.accepted:
                    assert visit.distance_km == pytest.approx(math.dist(place, task.place))
                place = task.place
            staffed.update(self.routes[name])
        assert all(staffed[name] <= task.workers_needed for name, task in self.tasks.items())


TestPlatform = Platform.TestCase
TestPlatform.settings = settings(max_examples=40, stateful_step_count=40)
