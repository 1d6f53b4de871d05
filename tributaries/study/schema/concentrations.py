"""The forms of a concentration, other than those derived from samples."""

from typing import Annotated, Literal

from pydantic import Field, StrictInt

from tributaries.documents import Quantity, Section
from tributaries.study.schema.files import Name, SeriesFile

Distribution = Literal["lognormal", "uniform", "triangular"]


class Spread(Section):
    """The keys that make a concentration uncertain. Any range starts a Monte Carlo run."""

    range: tuple[Quantity, Quantity] | None = None
    """The low and high values, such as `["27 ng/L", "91 ng/L"]`. For monthly or daily values they
    stand for the mean, and for washoff they stand for `ACQOP`; every day varies in proportion."""
    distribution: Distribution | None = None
    """With `"lognormal"`, the default, the range is the 95% interval and its geometric mean is the
    median. With `"uniform"` or `"triangular"` the range gives the limits, and a triangle's mode is
    the value. For a concentration from samples or TSS, `"lognormal"` with no `range` takes its 95%
    confidence interval."""


class ConcentrationSettings(Spread):
    """A quantity alone, `urban = "49 ng/L"`, is short for `urban = { value = "49 ng/L" }`."""

    value: Quantity | None = None
    """Required. The concentration, which for storm flow is the event mean concentration (EMC). On
    land it may be a loading rate, such as `"1296 lb/acre/yr"`, which is spread over the days in
    proportion to the flow of the pathways that carry it."""


class MonthlySettings(Spread):
    """A concentration that follows the seasons, as with road salt or leaf fall."""

    monthly: list[Annotated[float, Field(strict=True)]]
    """Twelve concentrations, one for each calendar month from January."""
    unit: Name
    """Their unit, such as `"mg/L"`."""


class DailySettings(SeriesFile, Spread):
    """A concentration for each day, or each day's load from one acre.

    A `unit` per area, such as `"ton/acre"`, marks the series as a load, like HSPF's SOQUAL, POQUAL,
    SOSED or SOSLD. Only land can carry a load per acre.
    """

    operation: str | None = None
    """In an HBN or HSP2 file, the land operation, such as `"IMPLND 1"`."""
    series: StrictInt | str | None = None
    """The table's column, the WDM data set number, the PLTGEN curve, or the operation's variable,
    such as `"SOSLD"`."""


class WashoffParameters(Section):
    """HSPF's parameters for QUALOF, with QSOFG = 1."""

    ACQOP: float
    """The rate of buildup, in `unit` a day."""
    SQOLIM: float
    """The most that can build up, in `unit`."""
    WSQOP: float
    """The day's surface runoff, in inches, that washes off 90% of the buildup."""
    SQO: float = 0
    """The buildup on the first day, in `unit`."""


class WashoffSettings(Spread):
    """A load that builds up on the land, and is washed off by surface runoff."""

    washoff: WashoffParameters
    """The parameters, as in `{ ACQOP = 5e8, SQOLIM = 4e9, WSQOP = 1 }`."""
    unit: Name
    """The unit of the buildup: a mass or count per area, such as `"MPN/acre"`."""
