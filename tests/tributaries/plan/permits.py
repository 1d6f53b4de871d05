"""Small invented permits on an annual study, with round loading rates."""

from tributaries import load_plan

RATES = {"impervious": (10, 2), "turf": (5, 1), "forest": (1, 0.1)}
LAND = {"impervious": 100, "turf": 200, "forest": 50}
"""In each tributary, so each has 2,050 lb/yr of TN and 405 of TP."""
PRACTICES = """\
practice,stage,curve,converts_to,TN removal,TP removal,unit,TN credit (lb/yr),TP credit (lb/yr),life
Half,2,,,50,50,,,,10
Fifth,1,,,20,20,,,,10
Sweep,1,,,10,10,,,,1
Pond,3,treatment,,,,,,,10
Trees,0,,forest,,,,,,10
Stream,,,,,,ft,0.1,0.05,10
"""
STUDY = """format = 1
land = "land.csv"
rates = "rates.csv"
sources = { City = "WLA", Farms = "LA" }
pollutants = { TN = { load_unit = "lb" }, TP = { load_unit = "lb" } }
"""
PLAN = """format = 1
study = "study.toml"
practices = "practices.csv"
sites = "sites.csv"
discount_rate_pct = 0
"""


def write_permit(folder, sites, plan="", *, tributaries=("East",), study="", land=LAND, **files):
    """`sites` is the text of sites.csv. `files` are further tables, or replace the usual ones."""
    rows = [f"{name},MS4,{cover},{acres}" for name in tributaries for cover, acres in land.items()]
    rates = [f"MS4,{cover},City,{tn},{tp}" for cover, (tn, tp) in RATES.items()]
    tables = {
        "land": "\n".join(["tributary,class,cover,acres", *rows]),
        "rates": "\n".join(["class,cover,source,TN (lb/acre/yr),TP (lb/acre/yr)", *rates]),
        "practices": PRACTICES,
        "sites": sites,
    }
    for name, text in (tables | files).items():
        (folder / f"{name}.csv").write_text(text.strip() + "\n", "utf-8")
    (folder / "study.toml").write_text(STUDY + study, "utf-8")
    (folder / "plan.toml").write_text(PLAN + plan, "utf-8")
    return folder / "plan.toml"


def run_permit(*arguments, **more):
    return load_plan(write_permit(*arguments, **more)).run()


def removed_by_year(results, pollutant="TN"):
    rows = results.progress[results.progress["pollutant"] == pollutant]
    return (rows["baseline"] - rows["load"]).groupby(rows["year"]).sum().round(6).to_dict()


def credits(results, pollutant="TN"):
    rows = results.credits[results.credits["pollutant"] == pollutant]
    return dict(zip(rows["site"], rows["removed"].round(6), strict=True))


def warned(results, words):
    return any(words in each for each in results.provenance.warnings)
