"""Finding the gains of a control law: those with the least mean cost over some simulated days."""

import math

import numpy as np

from vsl_core.arrays import Array
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.monitor import Monitor
from vsl_core.policies.control.law_setup import LawSetup
from vsl_core.policies.control.loop import close_loop
from vsl_core.result import LOSS_THRESHOLD
from vsl_core.scenario.schema import Scenario
from vsl_core.search.continuous.evolution import evolve

# So many of the best members are compared again at the end, on so many other runs.
_FINALISTS, _FINAL_RUNS = 7, 64
_COMBINATIONS = 8
_RUNS_PER_ROUND = 1100
"""Where a compass search has many gains to try, each gets fewer runs, so that a round takes about this many."""
_CHANCE_CELL_STEPS, _MAX_RUN_FACTOR = 300_000, 12
_SEARCH_STREAM = 1


def search_errors(scenario: Scenario, runs: int, *stream: int) -> ForecastErrors:
    """Return the errors of so many runs for searching and tuning, ranked from light days to heavy ones.

    Each `stream` gives other runs, and none gives those on which a result is judged.
    """
    seed = [scenario.stress.seed, scenario.search.seed, _SEARCH_STREAM, *stream]
    return ForecastErrors.balanced(scenario.stress, runs, seed).on_days(scenario, scenario.search.days)


def tuning_errors(scenario: Scenario, runs: int, *stream: int) -> ForecastErrors:
    """Return `search_errors` for at least so many runs, which meet each of a fitted corridor's days equally often."""
    days = max(len(scenario.search.days or scenario.days), 1)
    return search_errors(scenario, days * math.ceil(runs / days), *stream).on_every_day(scenario, scenario.search.days)


def run_factor(scenario: Scenario) -> int:
    """Return how many times the usual runs a search gets: more with breakdown by chance, as far as they are quick."""
    if not scenario.has_chance:
        return 1
    return int(
        np.clip(_CHANCE_CELL_STEPS * scenario.search.effort // (scenario.cells * scenario.steps), 1, _MAX_RUN_FACTOR)
    )


def tune(setup: LawSetup, monitor: Monitor) -> tuple[dict[str, float], list[float]]:
    """Return the best gains found, and the least mean cost after each generation. Stated gains stay as they are.

    Differential evolution searches first, with all meters at the same place in their ranges. A compass search then
    moves each gain by itself.
    """
    tuner, scenario = _Tuner(setup, monitor), setup.problem.scenario
    if not tuner.ranges:
        return setup.given, []
    ranked, history = tuner.evolved()
    leaders = [*tuner.refined(ranked[0]), *ranked][:_FINALISTS]
    finalists = tuner.values_at(np.array(leaders))
    idle = [setup.idle(name, value) for name, value in zip(tuner.ranges, finalists[0], strict=True)]
    finalists = np.vstack([idle, finalists])
    # The best on a few runs is partly luck, so other runs choose among the leaders and a law that does not act.
    costs = tuner.mean_costs(finalists, tuning_errors(scenario, run_factor(scenario) * _FINAL_RUNS, 1))
    # Costs are infinite if the comparison was stopped. Then the leader, in row 1, stands.
    best = finalists[costs.argmin() if np.isfinite(costs).all() else 1]
    return setup.given | dict(zip(tuner.ranges, best.tolist(), strict=True)), [*filter(math.isfinite, history)]


class _Tuner:
    """The search works on shares: a row has each tuned gain's place in its range, from 0 to 1."""

    def __init__(self, setup: LawSetup, monitor: Monitor) -> None:
        self._setup, self._monitor, self._scenario = setup, monitor, setup.problem.scenario
        self._budget = setup.budget
        if self._scenario.has_chance:
            # By luck alone, any law that acts loses on many days. Only many runs tell two such laws apart.
            self._budget = setup.budget._replace(runs=run_factor(self._scenario) * setup.budget.runs, loss_aversion=0)
        self.ranges = {name: gain_range for name, gain_range in setup.ranges.items() if name not in setup.stated}
        self._of_meters = np.flatnonzero([gain_range.is_of_one_meter for gain_range in self.ranges.values()])

    def values_at(self, shares: Array) -> Array:
        """Return the gains at each row of shares."""
        ranges = self.ranges.values()
        return np.column_stack([gain_range.value(column) for gain_range, column in zip(ranges, shares.T, strict=True)])

    def mean_costs(self, values: Array, errors: ForecastErrors) -> Array:
        """Return the mean cost over these runs for each row of gains, with any loss aversion applied.

        All rows run in one closed loop.
        """
        runs = errors.of(np.tile(np.arange(errors.runs), len(values)))
        gains = dict(zip(self.ranges, np.repeat(values, errors.runs, axis=0).T, strict=True))
        problem, loss_aversion = self._setup.problem, self._budget.loss_aversion
        drive = problem.drive(runs)
        close_loop(self._setup.steering(gains), drive, runs, queues=False, give_up=self._monitor.stopped)
        costs = drive.costs.reshape(-1, errors.runs)
        if not loss_aversion:
            return costs.mean(axis=1)
        no_control = problem.replay_costs(np.tile(problem.at_rest, (problem.steps, 1)), errors)
        savings = no_control.mean() - costs.mean(axis=1)
        loss_shares = (costs > (1 + LOSS_THRESHOLD) * no_control).mean(axis=1)
        # A saving is discounted by the share of days that lose. The minimum keeps a net loss from being discounted.
        return no_control.mean() - np.minimum(savings, savings / (1 + loss_aversion * loss_shares))

    def evolved(self) -> tuple[Array, list[float]]:
        """Return the shares of the last generation, the best first, and the least cost after each generation."""
        budget, search = self._budget, self._scenario.search
        # The meters' own gains all follow the coordinate of the first of them.
        followed = np.arange(len(self.ranges))
        followed[self._of_meters] = self._of_meters[:1]
        searched, coordinate_of_gain = np.unique(followed, return_inverse=True)
        first_guess = np.array([gain_range.share(self._setup.given[name]) for name, gain_range in self.ranges.items()])
        rng = np.random.default_rng(search.seed)
        population = rng.random((budget.population, searched.size))
        population[0] = first_guess[searched]
        errors = tuning_errors(self._scenario, budget.runs)
        ranked, history = evolve(
            lambda members: self.mean_costs(self.values_at(members[:, coordinate_of_gain]), errors),
            population,
            math.ceil(budget.generations * search.effort),
            rng,
            self._monitor,
        )
        return ranked[:, coordinate_of_gain], history

    def refined(self, shares: Array) -> list[Array]:
        """Return the shares that a compass search from these has passed through, the last first.

        A round tries each gain lower and higher, and each meter's own also at the top of its range. The next round goes
        on from the best of a few combinations of the moves that gained.
        """
        gains = np.arange(shares.size)
        moved = np.concatenate([gains, gains, self._of_meters])
        runs = self._budget.runs
        runs_per_trial = run_factor(self._scenario) * _RUNS_PER_ROUND // moved.size
        errors = tuning_errors(self._scenario, max(min(runs, runs_per_trial), runs // 3))
        steps = self._budget.steps
        passed: list[Array] = []
        for step in steps[: math.ceil(len(steps) * self._scenario.search.effort)]:
            trials = np.tile(shares, (moved.size, 1))
            moves = np.repeat([-step, step, 1], [gains.size, gains.size, self._of_meters.size])
            trials[np.arange(moved.size), moved] = np.clip(shares[moved] + moves, 0, 1)
            cost_now, *costs = self.mean_costs(self.values_at(np.vstack([shares, trials])), errors)
            if self._monitor.stopped():
                break
            gaining = [trial for trial in np.argsort(costs)[::-1] if costs[trial] < cost_now]
            if not gaining:
                continue
            # Each row makes more of the best moves than the one before.
            # Where two of them move the same gain, the better one stands.
            together = np.tile(shares, (min(len(gaining), _COMBINATIONS), 1))
            counts = np.linspace(1, len(gaining), len(together)).round().astype(int)
            for row, count in zip(together, counts, strict=True):
                best = gaining[-count:]
                row[moved[best]] = trials[best, moved[best]]
            shares = together[self.mean_costs(self.values_at(together), errors).argmin() if len(together) > 1 else 0]
            passed.insert(0, shares)
        return passed
