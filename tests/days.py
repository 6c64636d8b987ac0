"""The reference days, and slow but plain ways to find what a day or a replay should give."""

import math

import numpy as np
from scipy.integrate import quad_vec
from scipy.linalg import expm

import qx
import reference


def from_file(name, **changes):
    """Return the Day of a reference file, and its rows."""
    rows = reference.rows(name)
    arguments = {
        "period": rows[0]["length"],
        "arrival_rates": [row["rate"] for row in rows],
        "servers": [row["servers"] for row in rows],
        "service": reference.law(rows[0]["service"]),
        "patience": reference.law(rows[0]["patience"]),
        "shift_end": rows[0]["rule"],
    }
    return qx.Day(**arguments | changes), rows


def drained_by_events(arrivals, services, patience, times, counts, room):
    """Return the waits and who was blocked, moving from one event to the next."""
    waits, blocked = [math.inf] * len(arrivals), [False] * len(arrivals)
    coming, queue, ends, now = list(range(len(arrivals))), [], [], arrivals[0]
    while now < math.inf:
        count = ([0, *counts])[sum(time <= now for time in times)]
        ends = [end for end in ends if end > now]
        queue = [i for i in queue if now - arrivals[i] < patience[i]]
        if queue and len(ends) < count:
            i = queue.pop(0)
            waits[i] = now - arrivals[i]
            ends.append(now + services[i])
        elif coming and arrivals[coming[0]] == now:
            i = coming.pop(0)
            if len(ends) < count:
                waits[i] = 0.0
                ends.append(now + services[i])
            elif room is not None and len(queue) >= room:
                blocked[i] = True
            else:
                queue.append(i)
        else:
            later = [*ends, *(arrivals[i] for i in coming), *(t for t in times if t > now)]
            now = min(later, default=math.inf)
    return waits, blocked


class DenseDay:
    """A day with a small room, by matrix exponentials on the states (busy, waiting)."""

    def __init__(self, day):
        self.day, self.counts = day, [*day.servers, max(day.servers[-1], 1)]
        self.states = [
            (b, q) for b in range(max(self.counts) + 1) for q in range(day.waiting_room + 1)
        ]
        self.at = {state: i for i, state in enumerate(self.states)}
        # A marked customer can also be in service, done, or gone.
        self.serving, self.done, self.gone = range(len(self.states), len(self.states) + 3)
        self.theta = 0 if day.patience is None else 1 / day.patience.mean

    def count(self, shift):
        size = len(self.day.servers)
        return self.counts[shift % size if self.day.repeats else min(shift, size)]

    def settled(self, b, q, count, marked):
        if self.day.shift_end == "finish":
            b = min(b, count)
        while q and b < count:
            b, q = b + 1, q - 1
        return self.serving if marked and b < count else self.at[b, q]

    def generator(self, count, rate, marked):
        matrix, mu = np.zeros((self.gone + 1, self.gone + 1)), 1 / self.day.service.mean
        for (b, q), i in self.at.items():
            if b:
                matrix[i, self.settled(b - 1, q, count, marked)] += b * mu
            if q:
                matrix[i, self.at[b, q - 1]] += q * self.theta
            if marked:
                matrix[i, self.gone] += self.theta
            elif b < count or q < self.day.waiting_room:
                matrix[i, self.at[(b + 1, q) if b < count else (b, q + 1)]] += rate
        matrix[self.serving, self.done] = mu
        return matrix - np.diag(matrix.sum(axis=1))

    def change(self, count, marked):
        matrix = np.eye(self.gone + 1)
        for (b, q), i in self.at.items():
            matrix[i] = np.eye(self.gone + 1)[self.settled(b, q, count, marked)]
        return matrix

    def start(self, period):
        day, state = self.day, np.eye(self.gone + 1)[0]
        maps = [
            self.change(count, False) @ expm(day.period * self.generator(count, rate, False))
            for count, rate in zip(day.servers, day.arrival_rates, strict=True)
        ]
        if day.repeats:
            state = state @ np.linalg.matrix_power(np.linalg.multi_dot(maps), 4096)
        for matrix in maps[:period]:
            state = state @ matrix
        return state @ self.change(day.servers[period], False)

    def tails(self, period, t):
        """Return the tails of the wait and of the response."""
        day, count, start = self.day, self.count(period), self.start(period)
        system = self.generator(count, day.arrival_rates[period], False)
        joining = np.zeros((self.gone + 1, self.gone + 1))
        for (b, q), i in self.at.items():
            joining[i, self.serving if b < count else i if q < day.waiting_room else self.gone] = 1

        def late(s):
            state, shift, left = start @ expm(s * system) @ joining, period, t
            rest = day.period - s
            while rest < left:
                state = state @ expm(rest * self.generator(self.count(shift), 0, True))
                shift, left, rest = shift + 1, left - rest, day.period
                state = state @ self.change(self.count(shift), True)
            state = state @ expm(left * self.generator(self.count(shift), 0, True))
            return 1 - np.array([state[self.serving] + state[self.done], state[self.done]])

        kink = [day.period - t % day.period]
        return quad_vec(late, 0, day.period, points=kink, epsabs=1e-11)[0] / day.period
