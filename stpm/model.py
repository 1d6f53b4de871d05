"""A study in memory: the one thing that turns land, flows and concentrations into results."""

import copy
import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from stpm.cautions import warn_of_surprises
from stpm.daily import daily_series
from stpm.drainage import Drainage
from stpm.engine import Engine
from stpm.inflows import Inflow, Load, Overflow
from stpm.inputs.arguments import Arguments, checked_copy
from stpm.inputs.assembly import Assembled, assemble
from stpm.network import reaching
from stpm.observed import Observed, compare_with_samples
from stpm.pollutants import Pollutant
from stpm.results import Tables
from stpm.scenarios import BASELINE, TMDL, Scenario
from stpm.support.arrays import Indices
from stpm.support.errors import counted, listing, require_number
from stpm.support.provenance import Provenance, note_synthetic, recording, replay
from stpm.support.tables import Known, Table
from stpm.tmdl import ModeledPollutant
from stpm.uncertainty import MAX_DRAWS, Uncertainty, simulate_uncertainty


@dataclass(frozen=True, eq=False, repr=False)
class ModelResults:
    """The results of `Model.run`. The functions of `tributaries.plots` draw them.

    Each table is a DataFrame with no total rows and with categorical text columns. It has the
    columns of the CSV file of the same name.

    Attributes
    ----------
    model
        The model that was run.
    summary
        For each tributary and pollutant, the average annual `baseline`, wasteload allocation
        (`wla`), load allocation (`la`), margin of safety (`mos`) and `tmdl`, with `reduction_pct`
        and `unit`.
    allocations
        The `baseline` and `tmdl` of each source, for each `expression`: "annual", "average_daily"
        and "maximum_daily".
    criteria
        For each scenario and criterion, the `highest` window, the `exceedances`, and whether it is
        `met`.
    reductions
        The percent reductions that the criteria or target require: equal for all sources, the
        minimum for each control group, and the TMDL's for each concentration.
    flows
        Each scenario's minimum, median, mean and maximum daily flow, in cfs.
    scenarios
        Each source's annual load under each of your own scenarios.
    cumulative
        The annual load that reaches each outlet, including that from upstream.
    uncertainty
        The Monte Carlo tables `intervals`, `chances` and `sensitivity`, with `draws` and `seed`.
        None if no concentration has a range, or with 0 draws.
    observed
        The baseline against instream samples, as the tables `samples`, `criteria` and `means`. None
        if there are no samples.
    provenance
        The `warnings`, the `synthetic` labels, and the `inputs` that were read, with their SHA-256.
    """

    model: "Model"
    summary: pd.DataFrame
    allocations: pd.DataFrame
    criteria: pd.DataFrame
    reductions: pd.DataFrame
    flows: pd.DataFrame
    scenarios: pd.DataFrame
    cumulative: pd.DataFrame
    uncertainty: Uncertainty | None
    provenance: Provenance
    observed: Observed | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        return f"<Results of {self.model!r}>"


class Model:
    """The daily loading model of one or more tributaries (Mandel and Nagel, 2016).

    For each tributary and day, summed over its pathways and inflows:

        volume        = sum(depth x acres)
        load          = sum(depth x acres x concentration)
        concentration = load / volume

    A model can express whatever a study file can. It checks its inputs and copies them, and cannot
    be changed afterward: use `replace` for a what-if.

    Parameters
    ----------
    land
        `tributary`, `class`, `cover`, `acres` and, if the hydrology has several, `segment`.
    pathways
        `class`, `cover`, `path` ("storm" or "base"), `concentration`, `source` and `control`.
        Each row names the concentration that this flow carries, the source that its load is
        allocated to, and its control group. Storm flow is runoff plus interflow.
    hydrology
        By segment and cover: daily `runoff`, `interflow` and `baseflow` in inches, indexed by
        date. A column that is left out is 0. A number in place of each is a year's runoff, which
        makes the study annual; see `simple_method`.
    rates
        In place of `pathways` and `hydrology`, for an annual study: `class`, `cover`, `source`,
        and a column such as "TP (lb/acre/yr)" for each pollutant.
    sources
        "WLA" (wasteload allocation) or "LA" (load allocation) for each source, in report order.
    pollutants
        Each pollutant's concentrations, and its criteria or target.
    start, end
        The first and last day. By default, those that the hydrology covers.
    excluded
        Classes or covers whose land is left out, such as land on a combined sewer.
    network
        `tributary` and `downstream`, blank where the network ends. A column "NAME delivery" is the
        fraction of a pollutant at each outlet that reaches the next.
    inflows
        Discharges, streams from outside the study, and overflows.
    loads
        Loads that bring no water, such as bank erosion.
    rain_in
        Each day's rain in inches, by date, for criteria that apply in wet or dry weather.
    scenarios
        Reductions to try, beside the baseline and the TMDL.
    synthetic
        Sentences that mark inputs as synthetic or assumed. The results carry them.
    origin
        What error messages call the source of these arguments, such as a file's name.

    Raises
    ------
    InputError
        With every error that was found.

    Examples
    --------
    An inch of runoff a year from 100 acres, at 1 mg/L, is 22.66 lb. A limit of 120 ug/L allows 12%:

    >>> import pandas as pd, stpm
    >>> days = pd.date_range("2001-01-01", "2001-12-31")
    >>> kind = {"class": ["MS4"], "cover": "paved"}
    >>> route = {"path": "storm", "concentration": "urban", "source": "City", "control": "pipe"}
    >>> zinc = stpm.Pollutant("Zinc", unit="ug/L", load_unit="lb", concentrations={"urban": 1000},
    ...                       criteria=[stpm.Criterion("Acute", 120, days=1)])
    >>> model = stpm.Model(
    ...     land=pd.DataFrame({"tributary": "Mill Run", **kind, "acres": 100}),
    ...     pathways=pd.DataFrame(kind | route),
    ...     hydrology={("City", "paved"): pd.DataFrame({"runoff": 1 / 365}, days)},
    ...     sources={"City": "WLA"},
    ...     pollutants=[zinc],
    ... )
    >>> model.run().summary[["baseline", "wla", "reduction_pct"]].round(2).to_numpy().tolist()
    [[22.66, 2.72, 88.0]]

    With half the land, the load is halved:

    >>> smaller = model.replace(land=model.land.assign(acres=50))
    >>> smaller.run().summary["baseline"].round(2).tolist()
    [11.33]
    """

    _arguments: dict[str, Any]
    _assembled: Assembled
    _provenance: Provenance

    def __init__(
        self,
        *,
        land: pd.DataFrame | Table,
        pathways: pd.DataFrame | Table | None = None,
        hydrology: Mapping[tuple[str, str], pd.DataFrame | float] | None = None,
        rates: pd.DataFrame | Table | None = None,
        sources: Mapping[str, str],
        pollutants: Sequence[Pollutant],
        start: dt.date | str | None = None,
        end: dt.date | str | None = None,
        excluded: Sequence[str] = (),
        network: pd.DataFrame | Table | None = None,
        inflows: Sequence[Inflow | Overflow] = (),
        loads: Sequence[Load] = (),
        rain_in: "pd.Series[float] | None" = None,
        scenarios: Sequence[Scenario] = (),
        synthetic: Sequence[str] = (),
        origin: str = "",
    ) -> None:
        # The only locals so far are the arguments, by name.
        arguments = checked_copy({key: each for key, each in locals().items() if key != "self"})
        with recording() as provenance:
            for label in arguments["synthetic"]:
                note_synthetic(label)
            assembled = assemble(Arguments(**arguments))
        if isinstance(land, Table):  # its text takes ten times the memory of what was read from it
            unsegmented = len({segment for segment, _ in hydrology or {}}) < 2
            arguments["land"] = assembled.land.drop(
                columns=["excluded", *["segment"] * unsegmented]
            )
        vars(self).update(_arguments=arguments, _assembled=assembled, _provenance=provenance)

    def run(
        self, *, draws: int = 10_000, seed: int = 1, scheduler: str | None = None
    ) -> ModelResults:
        """Run every scenario for every tributary and pollutant.

        Parameters
        ----------
        draws
            The number of Monte Carlo draws, if any concentration has a range. 0 skips them.
        seed
            The random seed. The same seed gives the same results.
        scheduler
            The address of a dask.distributed cluster to work on, in place of this machine's cores.

        Returns
        -------
        ModelResults
            The loads, allocations, criteria checks and reductions.
        """
        draws = int(
            require_number(draws, "run", "draws", at_least=0, at_most=MAX_DRAWS, whole=True)
        )
        require_number(seed, "run", "seed", at_least=0, whole=True)
        engine, pollutants = Engine(scheduler), list(self.modeled.values())
        loadings = next((each for each in pollutants if each.rule), pollutants[0]).loadings
        tables = Tables(self.drainage, pollutants, list(loadings), list(self.sources.values()))
        with recording() as provenance:
            replay(self._provenance)
            checks, reductions, *loads = zip(*map(engine.outcome, pollutants), strict=True)
            annual, maxima, at_outlets = (np.stack(each, axis=1) for each in loads)
            criteria = tables.criteria(checks)
            results = ModelResults(
                model=self,
                summary=tables.summary(annual),
                allocations=tables.allocations(annual, maxima),
                criteria=criteria,
                reductions=tables.reductions(np.stack(reductions, axis=1)),
                flows=tables.flows(engine.flow_cfs(list(loadings.values()))),
                scenarios=tables.own_scenarios(annual),
                cumulative=tables.cumulative(at_outlets),
                uncertainty=simulate_uncertainty(
                    pollutants, reductions, draws=draws, seed=int(seed), scheduler=scheduler
                ),
                provenance=provenance,
                observed=compare_with_samples(pollutants, criteria),
            )
            warn_of_surprises(pollutants, results.summary, results.allocations, results.criteria)
        return results

    def daily(
        self,
        tributary: str | None = None,
        *,
        pollutant: str | None = None,
        scenario: str = BASELINE,
    ) -> pd.DataFrame:
        """Return each day's flow, concentration and load.

        Parameters
        ----------
        tributary
            The tributary's name. In a network, the result includes all that reaches its outlet from
            upstream. By default, it is the sum of every tributary's own flow and load, before any
            delivery losses.
        pollutant
            The pollutant's name. If there are several and none is named, only the flow is returned.
        scenario
            "baseline", "tmdl" or the name of one of your own scenarios.

        Returns
        -------
        pandas.DataFrame
            Indexed by date: `flow_cfs`, `concentration` in the pollutant's `unit` (NaN on a day
            without flow), and `load` in its `load_unit` per day.
        """
        chosen = self.pollutant(pollutant or next(iter(self.modeled)))
        known = Known(
            name for name in chosen.loadings if name != TMDL or chosen.rule or not pollutant
        )
        loading = chosen.loadings[
            known.spelling(scenario, "scenario", f"a scenario with daily results for {chosen.name}")
        ]
        if tributary is None:
            daily = daily_series(loading, np.arange(len(self.drainage.tributaries)))
        else:
            daily = daily_series(loading.at_outlets(), self.positions([tributary]))
        return daily if pollutant is not None or len(self.modeled) == 1 else daily[["flow_cfs"]]

    def replace(self, **changes: Any) -> "Model":
        """Return a new model with some arguments changed, for a what-if.

        Parameters
        ----------
        **changes
            Any arguments of `Model`, as in `model.replace(land=future_land)`.

        Returns
        -------
        Model
            A model that has been checked like any other. This one is unchanged.
        """
        return Model(**(self._arguments | changes))

    @property
    def land(self) -> pd.DataFrame:
        """A copy of the land, with repeated rows added up and a column `excluded`."""
        return self._assembled.land.copy()

    @property
    def pathways(self) -> pd.DataFrame:
        """A copy of the pathways."""
        return self._assembled.pathways.copy()

    @property
    def sources(self) -> dict[str, str]:
        """Whether each source gets a "WLA" or an "LA", by name."""
        return dict(self._assembled.sources)

    @property
    def pollutants(self) -> list[Pollutant]:
        """Copies of the pollutants, as they were given."""
        return copy.deepcopy(list(self._arguments["pollutants"]))

    @property
    def provenance(self) -> Provenance:
        """The warnings from checking the arguments, and the `synthetic` labels."""
        return copy.deepcopy(self._provenance)

    @property
    def tributaries(self) -> list[str]:
        """The names of the tributaries, in the order of the results."""
        return self.drainage.tributaries.tolist()

    @property
    def start(self) -> dt.date | None:
        """The first day. An annual study has none."""
        return None if self.drainage.is_annual else self.drainage.days[0].date()

    @property
    def end(self) -> dt.date | None:
        """The last day. An annual study has none."""
        return None if self.drainage.is_annual else self.drainage.days[-1].date()

    def __repr__(self) -> str:
        count = counted(len(self.drainage.tributaries), "tributary", "tributaries")
        return f"<Model: {count}, {listing(self.modeled)}, {self.period}>"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a Model cannot be changed; use model.replace({name}=...)")

    # The rest serve plans, plots and reports, and are not part of the public interface.

    @property
    def drainage(self) -> Drainage:
        return self._assembled.drainage

    @property
    def period(self) -> str:
        return f"{self.start} to {self.end}" if self.start else "an average year"

    @property
    def modeled(self) -> Mapping[str, ModeledPollutant]:
        return self._assembled.pollutants

    def pollutant(self, name: str | None) -> ModeledPollutant:
        """Return the pollutant named, which may be left out when there is only one."""
        return self.modeled[Known(self.modeled).one(name, "pollutant", "a pollutant of the study")]

    def positions(self, tributaries: Iterable[str]) -> Indices:
        what = "a tributary of the study"
        return np.array([self._known.position(name, "tributary", what) for name in tributaries])

    def watershed(self, tributaries: Iterable[str]) -> tuple[list[str], list[str]]:
        """Return those of some tributaries that are not upstream of another, and all above them."""
        names, downstream = self.drainage.tributaries, self.drainage.downstream
        positions = pd.unique(self.positions(tributaries))
        above = reaching(downstream, np.isin(np.arange(len(names)), positions))
        lowest = positions[~np.append(above, False)[downstream[positions]]]
        return list(names[lowest]), list(names[above])

    @cached_property
    def _known(self) -> Known:
        return Known(self.drainage.tributaries)
