"""The estimates as one vector, and the residuals whose sum of squares is to be least."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsim.calibration.history import MOST_F, History, Trial, scaled
from lsim.calibration.observations import ESTIMATE, Calibration
from lsim.calibration.predictions import CompositionView, IndexView, LegalView
from lsim.errors import InputError
from lsim.model import growth, stock_recruit
from lsim.model.problem import Problem
from lsim.model.provisions import Logistic
from lsim.model.record import Array

QUANTITIES = ("ssb", "recruits", "f", "depletion")
_STEP = 1e-6
GENTLY, FIRMLY = 30, 20_000  # weights of what must hold: the landings, and the creel's stock
EARLIER = 0.5  # of sigma, for the mean of the few year classes that make up the first stock
_LEAST_F = 1e-4


class Parameter(NamedTuple):
    """The search works with the logarithms of these."""

    name: str
    start: float
    low: float
    high: float


class Objective:
    def __init__(self, problem: Problem, data: Calibration) -> None:
        if not data.landings:  # nothing else has a size
            data = replace(data, estimate=(*(n for n in data.estimate if n != "scale"), "f"))
        sampled = {each.sampler.gear: each.sampler.name for each in data.compositions}
        curves = {
            gear: name for gear, name in sampled.items() if gear and "selectivity" in data.estimate
        }
        surveys = [
            each.sampler.name for each in data.samples if each.sampler.selectivity == ESTIMATE
        ]
        self.data, self.history = data, History(problem, data, curves)
        self._curves = list(dict.fromkeys([*curves.values(), *surveys]))
        history, self.firmness = self.history, FIRMLY
        self._unknown_f = (history.base_f * history.reach * ~history.has_landings).sum(axis=1).max()
        self.parameters = self._parameters(problem)
        self.names = [parameter.name for parameter in self.parameters]
        self.start, self.low, self.high = np.log([each[1:] for each in self.parameters]).T
        self.log_f = np.full(history.targets.shape, -2.0)
        history.run(self.trial(self.start), self.log_f)  # the views need its growth
        self.views: list[IndexView | CompositionView] = [
            *(IndexView(history, index) for index in data.indices),
            *(CompositionView(history, sample) for sample in data.compositions),
        ]
        self._legal = LegalView(history, data.creel_year) if data.creel_year else None

    def _parameters(self, problem: Problem) -> list[Parameter]:
        data, biology, found = self.data, problem.biology, []
        if "scale" in data.estimate:
            found.append(Parameter("scale", biology.recruit_scale, 1e-6, 1e18))
        if "f" in data.estimate and self._unknown_f:
            found.append(Parameter("f", min(max(self._unknown_f, 0.02), 2), _LEAST_F, MOST_F))
        elif "f" in data.estimate and not data.landings:
            raise InputError("with no landings F is fitted as a multiple of Base F, which is 0")
        if "initial_f" in data.estimate:
            found.append(
                Parameter("initial_f", min(max(data.initial_f or 0.1, 0.01), 2), _LEAST_F, MOST_F)
            )
        history = self.history
        for fleet in np.flatnonzero(history.held[0]):
            stated = float((history.base_f * history.reach)[0] @ history.fleets[fleet])
            found.append(
                Parameter(f"first f {fleet + 1}", min(max(stated, 0.01), 1), 1e-12, MOST_F)
            )
        longest = growth.longest(biology)
        for name in self._curves:
            found.append(Parameter(f"{name} l50", self._first_common(name), longest / 50, longest))
            found.append(Parameter(f"{name} width", longest / 8, longest / 200, longest))
        if data.creel_year:
            constant = problem.management[-1].numbers("creel_constant").max()
            found.append(
                Parameter("creel_constant", constant or 1 / biology.recruit_scale, 1e-20, 1e6)
            )
        if "year_classes" in data.estimate:
            # Without this, the first landings of a fished start would fix the scale far too well.
            found.append(Parameter("class before", 1, 1e-4, 1e4))
            usual = math.exp(-(data.sigma**2) / 2)
            found += [Parameter(f"class {y}", usual, 1e-4 * usual, 1e4) for y in self.history.years]
        if not found or (found[0].name.startswith("first f") and len(found) == history.held.sum()):
            raise InputError("there is nothing to estimate: see the list called estimate")
        return found

    def _first_common(self, name: str) -> float:
        """A length among a sampler's smaller fish."""
        biology = self.history.problem.biology
        longest = growth.longest(biology)
        for sample in (each for each in self.data.compositions if each.sampler.name == name):
            edge = sample.edges[np.searchsorted(sample.shares.mean(axis=0).cumsum(), 0.1)]
            length = (
                biology.mean_length[:, max(int(edge) - 1, 0)].mean() if sample.of_ages else edge
            )
            return float(np.clip(length, longest / 10, 0.9 * longest))
        return longest / 3

    def trial(self, vector: Array) -> Trial:
        values, history = dict(zip(self.names, np.exp(vector).tolist(), strict=True)), self.history
        count, own = len(history.years), history.problem.biology.recruit_scale
        halves = {name: values[f"{name} l50"] for name in self._curves}
        return Trial(
            values.get("scale", own) / own,
            values["f"] / self._unknown_f if "f" in values else 1.0,
            values.get("initial_f", self.data.initial_f),
            vector[-count:] if "year_classes" in self.data.estimate else np.zeros(count),
            {n: Logistic(l50, l50 + values[f"{n} width"]) for n, l50 in halves.items()},
            values.get("creel_constant"),
            values.get("class before", 1.0),
            vector[[name.startswith("first f") for name in self.names]],
        )

    def _outputs(self, vector: Array, log_f: Array) -> Array:
        """The misses of the landings, the other residuals, and the logarithms of QUANTITIES."""
        history, data, trial = self.history, self.data, self.trial(vector)
        history.run(trial, log_f)
        solved, engine = history.solved, history.engine
        weights = np.where(history.held[solved], self.firmness, GENTLY)
        parts = [weights * np.log(history.landed()[solved] / history.targets[solved] + 1e-30)]
        parts += [view.residuals(view.predicted(trial.curves)).ravel() for view in self.views]
        if "year_classes" in data.estimate:  # the curve is their mean, as in a study
            scores = np.append(
                math.log(trial.earlier_classes) / (EARLIER * data.sigma),
                trial.deviations / data.sigma + data.sigma / 2,
            )
            parts.append(scores - np.array(data.class_means or 0))
        if self._legal and trial.creel_constant:
            stock = self._legal.stock(trial.curves) + 1e-30
            parts.append(np.array([GENTLY * math.log(trial.creel_constant * stock)]))
        each = engine.unfished_eggs_per_recruit()
        unfished = each * stock_recruit.steady_recruits(scaled(engine.biology, trial.scale), each)
        ssb, recruits = (engine.yearly[name][:, 0] for name in ("potential", "recruits"))
        f = engine.yearly["effort"][..., 0].sum(axis=1)
        parts.append(
            np.log(np.concatenate([ssb, recruits, f, ssb / (unfished or np.nan)]) + 1e-300)
        )
        return np.concatenate(parts)

    def evaluate(self, vector: Array) -> tuple[Array, Array]:
        """The residuals, and the logarithms of QUANTITIES by year."""
        self.log_f = self.history.solve(self.trial(vector), self.log_f)
        return self._split(self._outputs(vector, self.log_f))

    def _split(self, outputs: Array) -> tuple[Array, Array]:
        cut = len(outputs) - len(QUANTITIES) * len(self.history.years)
        return outputs[:cut], outputs[cut:]

    def slopes(self, vector: Array) -> tuple[Array, Array]:
        """Of `evaluate`. Effort is not solved again for each estimate: its slopes follow from
        those of the landings, which must stay as they are."""
        solved = self.history.solved
        self.log_f = log_f = self.history.solve(self.trial(vector), self.log_f)
        here = self._outputs(vector, log_f)
        steps = _STEP * np.eye(len(vector))
        slopes = (
            np.transpose([self._outputs(vector + step, log_f) - here for step in steps]) / _STEP
        )
        free = np.flatnonzero((log_f[solved] < math.log(MOST_F)) & ~self.history.held[solved])
        by_effort = np.empty((len(here), len(free)))
        for column, (year, fleet) in enumerate(np.argwhere(solved)[free]):
            moved = log_f.copy()
            moved[year, fleet] += _STEP
            by_effort[:, column] = (self._outputs(vector, moved) - here) / _STEP
        if len(free):
            slopes -= by_effort @ np.linalg.lstsq(by_effort[free], slopes[free])[0]
        return self._split(slopes)
