"""The part of a waterbody's report that lets a reviewer rebuild the model."""

from collections.abc import Iterator

from stpm.support import units
from tributaries.report import Block, Bullets, Column, Equation, Table
from tributaries.waterbody.results import WaterbodyTables

_SEGMENT_TABLES = {
    "Segments": {
        "area_m2": Column("Area", "number", "m2", decimals=0),
        "volume_m3": Column("Volume", "number", "m3", decimals=0),
        "inflow_m3_d": Column("Inflow", "number", "m3/d", decimals=0),
        "sediment_depth_m": Column("Bed depth", "number", "m"),
        "porosity": Column("Porosity", "number", digits=2),
        "water_ng_l": Column("Water", "number", "ng/L", group="Start"),
        "sediment_ng_g": Column("Sediment", "number", "ng/g", group="Start"),
    },
    "Partitioning and velocities": {
        "particulate_share": Column("Fpw", "number", digits=4),
        "pore_water_share": Column("Fds", "number"),
        "volatilization_m_d": Column("Vv", "number", group="Velocity, m/d"),
        "settling_m_d": Column("Vs", "number", group="Velocity, m/d"),
        "resuspension_m_d": Column("Vr", "number", group="Velocity, m/d"),
        "diffusion_m_d": Column("Vd", "number", group="Velocity, m/d"),
        "burial_m_d": Column("Vb", "number", group="Velocity, m/d"),
    },
}


def inputs(results: WaterbodyTables) -> Iterator[Block]:
    waterbody, settings = results.waterbody, results.waterbody.settings
    if settings.assumptions:
        yield "These inputs are assumed, not measured:"
        yield Bullets(settings.assumptions)
    unit = f"{settings.pollutant.load_unit}/yr"
    scale = units.factor("ug/d", unit)
    yield Table(
        "Baseline loads",
        [Column("Source"), Column("Load", "number", unit), Column("Basis")],
        [[s.name, scale * float(s.baseline_ug_d.sum()), s.basis] for s in waterbody.sources],
        sheet="Sources",
    )
    if settings.boundaries:
        columns = [
            Column("Boundary"),
            Column("Start", "number", "ng/L", digits=4),
            Column("Decline", "number", "% a year", digits=2),
        ]
        rows = [(n, b.concentration_ng_l, b.decline_pct) for n, b in settings.boundaries.items()]
        yield Table("Open boundaries", columns, rows, sheet="Boundaries")

    table = results.segment_properties
    for (caption, shown), remark in zip(
        _SEGMENT_TABLES.items(), ("filled", "derived"), strict=True
    ):
        keys = dict.fromkeys(key for cell in table[remark] if cell for key in cell.split("; "))
        lead = "Filled from neighbors" if remark == "filled" else "Derived from other values"
        yield Table(
            caption,
            [Column("Segment"), *shown.values()],
            table[["segment", *shown]].to_numpy().tolist(),
            note=f"{lead}, in the segments that segment_properties.csv marks: {', '.join(keys)}."
            if keys
            else "",
            sheet=caption.split()[0],
        )
    if len(links := results.link_flows):
        columns = [
            Column("From"),
            Column("To"),
            Column("Flow", "number", "m3/s"),
            Column("Exchange", "number", "m3/s"),
            Column("Dispersion", "number", "m2/s"),
        ]
        shown_links = links.drop(columns="tmdl_flow_m3_s").fillna({"to": "(out)"})
        yield Table("Links", columns, shown_links.to_numpy().tolist(), sheet="Links")


def method(results: WaterbodyTables) -> Iterator[Block]:
    yield (
        "The waterbody is a network of well-mixed segments, each over a layer of sediment, as in "
        "the Maryland Department of the Environment's PCB TMDLs for the Northeast River (2009), "
        "Sassafras River (2011), Lake Roland (2013 draft) and Elk River (2014). Flows and loads "
        "are steady. For each segment's water and sediment:"
    )
    yield Equation(
        "Vw dCw/dt = W + Σ Qin Cupstream - Qout Cw + Σ E (Cneighbor - Cw) - Vv A Fdw Cw "
        "- Vs A Fpw Cw + Vr A Cs + Vd A (Fds Cs - Fdw Cw)"
    )
    yield Equation("A h dCs/dt = Vs A Fpw Cw - Vr A Cs - Vd A (Fds Cs - Fdw Cw) - Vb A Cs")
    yield Bullets(
        [
            "Cw and Cs are the concentrations in the water and in the bulk sediment.",
            "Vw is the volume, A the surface area and h the depth of the sediment layer.",
            "W is the load, Q a flow and E an exchange with a segment or a boundary.",
            "Vv, Vs, Vr, Vd and Vb are the velocities of volatilization, settling, resuspension, "
            "diffusion and burial.",
            "Fpw and Fdw are the particulate and dissolved shares in the water, and Fds is the "
            "dissolved share in the sediment.",
        ]
    )
    yield (
        "The equations are linear, and are solved exactly with the matrix exponential. A recovery "
        "time is the last crossing of the endpoint, so it allows for any rebound."
    )
    if len(results.bioaccumulation):
        yield (
            "An endpoint from fish is the tissue threshold over the highest adjusted factor among "
            "resident species with enough fish. Water and sediment are geometric means over each "
            "sample's home range, and a species' figures are medians over its samples."
        )
        yield Equation("adjusted BAF = (baseline BAF x lipid share + 1) x freely dissolved share")
        yield Equation("adjusted sediment factor = BSAF x lipid share / organic carbon share")
    daily = results.waterbody.settings.maximum_daily
    if daily and daily.cv:
        yield (
            "The maximum daily load is the 99th percentile of a lognormal distribution with a "
            f"coefficient of variation (CV) of {daily.cv:g}, after EPA's Technical Support "
            "Document for Water Quality-based Toxics Control (1991)."
        )
        yield Equation("multiplier = exp(2.326 s - s² / 2), with s² = ln(CV² + 1)")
