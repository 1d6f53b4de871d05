"""A position of the sliders, and the model that gives its results."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from stpm.allocation import MaximumDaily, reduction_pct
from stpm.model import Model
from stpm.pollutants import TmdlRule
from stpm.scenarios import BASELINE, TMDL, Scenario
from stpm.support.errors import require_number
from tributaries.output.formats import percent_decimals

WHAT_IF = "What-if"


@dataclass(frozen=True)
class Trial:
    """What the page shows of one pollutant."""

    pollutant: str
    start: str = TMDL
    """Where the sliders start: "tmdl", "baseline" or one of the study's scenarios."""
    sliders: Mapping[str, float] | None = None
    """Reductions in percent, by source, once a slider has been moved."""

    @property
    def is_own_tmdl(self) -> bool:
        """Whether this is the TMDL as the study sets it, which may differ between tributaries."""
        return self.start == TMDL and self.sliders is None


def starts(model: Model, pollutant: str) -> list[str]:
    """Return what the sliders can start from."""
    modeled = model.modeled[pollutant]
    return [*[TMDL] * bool(modeled.rule), BASELINE, *(each.name for each in modeled.scenarios)]


def starting_scenario(model: Model, trial: Trial) -> Scenario | None:
    """Return the study's own scenario that a trial starts from, by name or as its TMDL."""
    pollutant = model.modeled[trial.pollutant]
    name = pollutant.tmdl.scenario if trial.start == TMDL and pollutant.tmdl else trial.start
    return next((each for each in pollutant.scenarios if each.name == name), None)


def positions(model: Model, trial: Trial) -> dict[str, float]:
    """Return each source's slider, in percent."""
    if scenario := starting_scenario(model, trial):
        start = scenario.source
    else:
        start = _overall_reductions(model, trial.pollutant) if trial.start == TMDL else {}
    moved = {**start, **(trial.sliders or {})}
    return {
        source: require_number(moved.get(source, 0), source, "reduction", at_least=0, at_most=100)
        for source in model.sources
    }


def scenario_of(model: Model, trial: Trial, name: str = WHAT_IF) -> Scenario:
    """Return the sliders as a scenario. It keeps all else of the scenario that it starts from."""
    reduced = {source: percent for source, percent in positions(model, trial).items() if percent}
    return replace(starting_scenario(model, trial) or Scenario(name), name=name, source=reduced)


def what_if(model: Model, trial: Trial) -> Model:
    """Return a model in which the trial is the pollutant's TMDL.

    To run quickly, it has no other scenario and no samples. The other pollutants stay, since the
    loads and the network name them, but with nothing that takes daily results.
    """
    rule = model.modeled[trial.pollutant].tmdl
    scenarios = list(filter(None, [starting_scenario(model, trial)]))
    if not trial.is_own_tmdl:
        rule, scenarios = TmdlRule("scenario", scenario=WHAT_IF), [scenario_of(model, trial)]
    no_goal: dict[str, Any] = {"tmdl": None, "criteria": (), "target": None}
    pollutants = [
        replace(each, samples=None, tmdl=rule)
        if each.name == trial.pollutant
        else replace(each, samples=None, maximum_daily=MaximumDaily(multiplier=1), **no_goal)
        for each in model.pollutants
    ]
    return model.replace(pollutants=pollutants, scenarios=scenarios)


def _overall_reductions(model: Model, name: str) -> dict[str, float]:
    """Return the TMDL's reduction in each source over all tributaries, as a slider makes one."""
    pollutant = model.modeled[name]
    before, after = (
        each.annual_by("source").sum(axis=0)
        for each in (pollutant.controlled, pollutant.loadings[TMDL])
    )
    percents = (round(each, 9) for each in reduction_pct(before, after).tolist())
    sources = pollutant.drainage.names("source")
    return {
        source: round(percent, percent_decimals(percent))
        for source, percent in zip(sources, percents, strict=True)
    }
