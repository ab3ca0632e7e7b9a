"""The paper's algorithms as they are written, with no thought for speed."""

import math

import numpy as np

from crowdroute._jit import kernel
from crowdroute.model.rules import route_pay, rules_of
from crowdroute.travel.metric import leg_km
from tests.problems import eligible_tasks


@kernel
def _legs(metric, origins, destinations):
    km = np.empty((len(origins), len(destinations)))
    for a in range(len(origins)):
        for b in range(len(destinations)):
            km[a, b] = leg_km(metric, origins[a], destinations[b])
    return km


class Literal:
    """It measures as the solvers do, to the last bit, so that both see the same ties."""

    def __init__(self, problem):
        self.problem, self.rules = problem, rules_of(problem)
        places = np.zeros(len(problem.places), self.rules.tasks.dtype)
        for name in ("x", "y", "z", "place"):
            places[name] = np.concatenate([self.rules.tasks[name], self.rules.workers[name]])
        km = _legs(self.rules.metric, places, places)
        self.km = km[len(problem.tasks) :].tolist()
        self.length = (np.minimum(km, km.T).clip(max=1e6) * 2**24).astype(int).tolist()
        self.servable = [
            [task for task in eligible_tasks(problem, worker) if self.fits(worker, [task])]
            for worker in range(len(problem.workers))
        ]

    def pay(self, worker, route):
        return route_pay(self.rules, worker, np.array(route, np.int64))

    def fits(self, worker, route):
        return self.pay(worker, route) < math.inf

    def pta(self, weight):
        tasks, km, factor = self.problem.tasks, self.km, self.problem.workers.rate_factor
        needed = self.rules.tasks["needed"].tolist()
        routes = [[] for _ in self.servable]
        free = set(range(len(routes)))
        weigh = {
            "pay": lambda w, t: tasks.base_reward[t] + factor[w] * tasks.rate_per_km[t] * km[w][t],
            "distance": lambda w, t: km[w][t],
            "needed": lambda w, t: needed[t],
        }[weight]
        while True:
            disks = []
            for worker in free:
                by_km = sorted((km[worker][t], t) for t in self.servable[worker] if needed[t])
                if disk := [t for _, t in by_km[: self.problem.workers.max_tasks[worker]]]:
                    disks.append((sum(round(weigh(worker, t) * 2**24) for t in disk), worker, disk))
            if not disks:
                return routes
            _, worker, disk = min(disks)
            routes[worker] = self.christofides(worker, disk)
            if not self.fits(worker, routes[worker]):
                routes[worker] = []
                for task in disk:
                    routes[worker] = self.inserted(worker, routes[worker], task)
            for task in routes[worker]:
                needed[task] -= 1
            free.remove(worker)

    def nearest(self):
        needed = self.problem.tasks.workers_needed.tolist()
        routes = [[] for _ in self.servable]
        pairs = [(self.km[w][t], w, t) for w, tasks in enumerate(self.servable) for t in tasks]
        for _, worker, task in sorted(pairs):
            if needed[task] and len(routes[worker]) < self.problem.workers.max_tasks[worker]:
                routes[worker] = self.inserted(worker, routes[worker], task)
                needed[task] -= task in routes[worker]
        return routes

    def inserted(self, worker, route, task):
        best, least = route, math.inf
        for at in range(len(route), -1, -1):
            longer = [*route[:at], task, *route[at:]]
            if (pay := self.pay(worker, longer)) < least - 1e-9:
                best, least = longer, pay
        return best

    def christofides(self, worker, stops):
        home, length = len(self.problem.tasks) + worker, self.length
        tree, edges = [home], []
        while outside := [stop for stop in stops if stop not in tree]:
            links = [(a, b) for b in outside for a in tree]
            edges.append(min(links, key=lambda link: length[link[0]][link[1]]))
            tree.append(edges[-1][1])
        odd = [node for node in [home, *stops] if sum(node in edge for edge in edges) % 2]
        edges += min(matchings(odd), key=lambda pairs: sum(length[a][b] for a, b in pairs))
        circuit = []

        def walk(node):
            while unused := [at for at, edge in enumerate(edges) if node in edge]:
                walk(sum(edges.pop(unused[-1])) - node)
            circuit.append(node)

        walk(home)
        route = list(dict.fromkeys(circuit))[1:]
        cheaper_back = self.pay(worker, route[::-1]) < self.pay(worker, route) - 1e-9
        return route[::-1] if cheaper_back else route


def matchings(nodes):
    if not nodes:
        yield []
    for mate in nodes[1:]:
        for rest in matchings([node for node in nodes[1:] if node != mate]):
            yield [(nodes[0], mate), *rest]
