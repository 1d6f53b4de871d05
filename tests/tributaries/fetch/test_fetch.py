"""`stpm fetch` and `stpm check-services`: the folder, reruns, and a user's slips."""

import datetime as dt
import hashlib
import json
import sys

import pytest

from gis.watersheds.outlets import read_outlets
from tests.maps import M2_PER_ACRE
from tests.tributaries.fetch import world
from tests.tributaries.fetch.server import Reply
from tributaries.fetch import land_cover, store
from tributaries.fetch.area import Box
from tributaries.fetch.elevation import fetch_dem
from tributaries.fetch.urban_area import fetch_urban_area

FLOW = "flow/USGS-00000003.csv"


def contents(folder):
    files = (each for each in folder.rglob("*") if each.is_file() and each.name[0] != ".")
    return {each.relative_to(folder).as_posix(): each.read_bytes() for each in files}


def services_asked(server):
    return {each.path.split("/")[1] for each in server.asked}


def test_the_manifest_has_each_files_address_date_and_checksum(server, fetched):
    files = contents(fetched)
    listed = json.loads(files.pop("manifest.json"))["files"]
    assert listed.keys() == files.keys()
    assert listed.keys() > {"dem.tif", "land_cover.tif", "impervious.tif", "samples.csv", FLOW}
    for name, entry in listed.items():
        assert entry["sha256"] == hashlib.sha256(files[name]).hexdigest()
        assert entry["url"].startswith(server.root) or name == "outlets.csv"
        assert dt.datetime.now(dt.UTC) - dt.datetime.fromisoformat(entry["date"]) < dt.timedelta(1)


def test_a_rerun_downloads_nothing(server, fetch, fetched):
    before = contents(fetched)
    assert "0 files downloaded" in fetch()
    assert (server.asked, contents(fetched)) == ([], before)


def test_a_rerun_after_an_interruption_downloads_only_the_rest(
    server, fetch, tmp_path, monkeypatch
):
    def keep(url, product, *rest, usual=land_cover._keep):
        usual(url, product, *rest)
        if product == land_cover.IMPERVIOUS:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(land_cover, "_keep", keep)
        assert "run the same command for the rest" in fetch(status=130)
    assert "impervious.tif" not in contents(tmp_path / "data")
    server.recover()
    fetch()
    assert services_asked(server) == {"nlcd", "tigerweb", "usgs", "portal"}
    assert server.count("nlcd") == server.count("Impervious") == 1


def test_missing_and_damaged_files_are_fetched_again(server, fetch, fetched):
    before = contents(fetched)
    cut = {name: before[name][:-400] for name in ("dem.tif", "weather/USC00000003.dly")}
    cut[FLOW] = before[FLOW][:-4]  # it can still be read
    for name, content in cut.items():
        (fetched / name).write_bytes(content)
    (fetched / "samples.csv").unlink()
    assert fetch().count("was damaged") == 3
    assert services_asked(server) == {"3dep", "ghcn", "usgs", "portal"}
    after = contents(fetched) | {"manifest.json": before["manifest.json"]}
    assert after == before | {f"{name}.damaged-1": content for name, content in cut.items()}


def test_other_years_fetch_only_what_depends_on_them(server, fetch, fetched):
    fetch("--first-year", 2014)
    assert services_asked(server) == {"ghcn", "usgs", "portal"}
    assert not server.count("ghcnd-")
    assert "2014-01-01" in (fetched / FLOW).read_text("utf-8")


def test_another_point_replaces_the_maps_and_names_what_is_left_over(server, fetch, fetched):
    server.instead("tigerweb", Reply("", 400))
    server.instead("census", Reply("", 404))
    output = fetch("--lat", world.place(160)[1], status=1)
    assert f"{world.valley_acres(160):,.0f} acres" in output
    assert (server.count("nlcd"), server.count("ghcn")) == (2, 0)
    assert "samples.csv" not in contents(fetched)  # its site is now downstream
    assert "by an earlier run, and not used in this: urban_area.gpkg" in output


def test_a_file_that_was_edited_is_used_and_never_replaced(server, fetch, fetched):
    edited = (fetched / "samples.csv").read_bytes().replace(b",40,", b",4,")
    (fetched / "samples.csv").write_bytes(edited)
    assert "samples.csv has changed since it was fetched" in fetch()
    assert server.asked == []
    assert "has been edited" in fetch("--characteristic", "Zinc", status=2)
    assert (fetched / "samples.csv").read_bytes() == edited


def test_a_dem_saved_by_hand_lets_the_rest_go_on(server, fetch, tmp_path):
    server.instead("3dep", Reply("", 404))
    output = fetch(status=1)
    assert f"{server.root}/3dep/seamless.vrt" in output
    assert "as dem.tif" in output
    assert services_asked(server) == {"3dep", "ghcn"}

    own, whole = tmp_path / "data/dem.tif", world.dem_files()["south.tif"]
    own.write_bytes(b"notes")
    assert "not a GeoTIFF" in fetch(status=2)
    assert own.read_bytes() == b"notes"
    own.write_bytes(whole)
    output = fetch()
    assert "dem.tif was not fetched by this command" in output
    assert "needs checking for 'Stream'" in output  # it runs off this DEM
    assert own.read_bytes() == whole


def test_someone_elses_manifest_is_not_replaced(server, fetch, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/manifest.json").write_text("[]")
    assert "manifest.json" in fetch(status=2)
    assert (server.asked, contents(tmp_path / "data")) == ([], {"manifest.json": b"[]"})


def test_a_service_that_had_nothing_is_asked_again_the_next_day(server, session, monkeypatch):
    server.instead("tigerweb", world.features([]), times=1)
    box = Box(*world.CITY.bounds)
    assert [fetch_urban_area(session, box) for _ in range(2)] == [None, None]
    monkeypatch.setattr(store, "_now", lambda: "2999-01-01T00:00:00+00:00")
    assert fetch_urban_area(session, box).exists()


def test_no_key_is_shown_or_saved(server, fetch, fetched, monkeypatch):
    monkeypatch.setenv("API_USGS_PAT", "made-up-key")
    (fetched / FLOW).unlink()
    refusal = {"code": "Bad", "description": "made-up-key is no good, nor is ?api_key=another-key"}
    server.instead("daily/items", Reply(json.dumps(refusal), 400), times=1)
    output = fetch(status=1) + fetch()
    assert "is no good" in output
    assert not any(b"-key" in each for each in [output.encode(), *contents(fetched).values()])


def at(row, column=world.VALLEY):
    lon, lat = world.place(row, column)
    return "--lon", lon, "--lat", lat


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--lon", 77.2, "--lat", 38.8), "negative. Did you mean longitude -77.2, latitude 38.8?"),
        (("--lon", 38.8, "--lat", -77.2), "swapped. Did you mean longitude -77.2, latitude 38.8?"),
        (("--lon", 38.8, "--lat", 122.4), "Did you mean longitude -122.4, latitude 38.8?"),
        (("--lon", -149.9, "--lat", 61.2), "outside the 48 states"),
        (("--lon", "nan"), "outside the 48 states"),
        (("--outlets", "outlets.csv"), "Leave out --lon"),
        (("--first-year", 2016), "two or more"),
        (("--last-year", dt.date.today().year), "--last-year"),
        (("--cover-year", 1970), "from 1985"),
        (("--max-sq-mi", 0), "--max-sq-mi"),
    ],
)
def test_a_slip_is_caught_before_anything_is_asked(server, fetch, tmp_path, options, words):
    assert words in fetch(*options, status=2)
    assert (server.asked, list(tmp_path.iterdir())) == ([], [])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (at(world.SEA_ROW + 30), "at sea"),
        (at(310, 15), "on open water"),
        (("--lon", -70, "--lat", 35), "at sea"),
        (("--max-sq-mi", 1), "drains at least 1.1 square miles"),
        (at(200, world.VALLEY + 20), "probably missed its stream"),
    ],
)
def test_a_point_that_is_on_no_small_stream_stops_at_the_dem(server, fetch, options, words):
    assert words in fetch(*options, status=2)
    assert services_asked(server) == {"3dep"}


@pytest.mark.parametrize(("row", "acres"), [(world.HEAD + 1, 11), (world.OUTLET_ROW, 5000)])
def test_an_expected_area_allows_a_tiny_watershed_and_sizes_the_first_box(
    session, tmp_path, row, acres
):
    table = tmp_path / "sites.csv"
    table.write_text(
        "tributary,lon,lat,expected_acres\nA,{},{},{}".format(*world.place(row), acres)
    )
    _, area = fetch_dem(session, str(table), read_outlets(table), max_sq_mi=100)
    assert area.acres == pytest.approx(world.valley_acres(row), rel=1e-5)
    assert session.store.earlier_request("dem.tif")["box"] == pytest.approx(
        Box.around(*world.place(row)).widened(max(2000, (acres * M2_PER_ACRE) ** 0.5))
    )


def test_each_bad_outlet_in_a_file_is_named(server, stpm, tmp_path):
    (tmp_path / "sites.csv").write_text("tributary,lon,lat\nA,77,39\nB,-77,39\nC,39,-77\n")
    output = stpm("fetch", "--outlets", tmp_path / "sites.csv", "--out", tmp_path, status=2)
    assert ["outlet 'A'" in output, "outlet 'B'" in output, "outlet 'C'" in output] == [1, 0, 1]
    assert "--lon and --lat" in stpm("fetch", "--out", tmp_path, status=2)


@pytest.mark.parametrize(
    "command", ["fetch --out x", "start --pollutant zinc --out x", "check-services"]
)
def test_the_help_is_frank_and_a_missing_extra_is_named(stpm, monkeypatch, command):
    help_ = " ".join(stpm(command.split()[0], "--help").split())
    assert "have not been run against the live services" in help_
    monkeypatch.setitem(sys.modules, "dataretrieval", None)
    assert 'pip install "stpm[fetch]"' in stpm(*command.split(), status=2)


def test_every_service_is_checked(server, stpm):
    assert "Every service gave what it was asked for" in stpm("check-services")
    assert services_asked(server) == {url.split("/")[3] for url in world.urls(server.root).values()}


def test_a_service_that_has_moved_is_named_in_a_table_that_corrects_it(
    server, stpm, fetch, fetched, tmp_path
):
    server.routes["^/new/.*wcs"] = world.nlcd
    server.instead("/nlcd/", Reply("Gone", 410))
    server.instead("tigerweb", world.features([]))
    output = stpm("check-services", status=1)
    assert (output.count("FAILED"), output.count("ok  ")) == (3, 8)
    assert "no data where it is known to have some" in output
    table = output[output.index("format = 1") :].replace("/nlcd", "/new")
    (tmp_path / "urls.toml").write_text(table)
    (fetched / "land_cover.tif").unlink()
    assert "1 file downloaded" in fetch("--services", tmp_path / "urls.toml")
