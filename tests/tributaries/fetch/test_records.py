"""Weather, flow and samples."""

import json

import pandas as pd
import pytest
import shapely

from hydrology_inputs import read_gauge
from hydrology_inputs.weather import read_weather
from stpm.monitoring import read_samples
from stpm.support.provenance import recording
from tests.tributaries.fetch import world
from tests.tributaries.fetch.server import Reply
from tributaries.fetch.area import Area
from tributaries.fetch.client import ServiceError
from tributaries.fetch.flow import fetch_flow, nearby_gauges
from tributaries.fetch.request import Years
from tributaries.fetch.samples import fetch_samples
from tributaries.fetch.weather import Station, fetch_daymet, fetch_station, fetch_weather

YEARS, POINT = Years(2015, 2016), (world.LON, world.LAT)
AIRPORT = Station("USW00000004", 8.0, world.YEARS[-1])
AREA = Area(shapely.box(*world.place(220, 120), *world.place(100, 180)), world.valley_acres())


def changed(old, new):
    return lambda usual: Reply(usual.body.replace(old, new), headers=usual.headers)


def names(records):
    return [record.path.name for record in records]


def test_the_nearest_nearly_complete_station_leads_and_neighbors_fill_it(server, session):
    main, neighbor = fetch_weather(session, POINT, YEARS)
    assert main.title == "TOWN HALL, 4.1 miles away"  # 0.06 degree, at 69 miles to a degree
    assert main.share == 700 / 731  # it lacks March 2016, as the nearer, patchy one does
    assert neighbor.path.name == "USW00000004.dly"
    assert (server.count(".dly"), server.count("daymet")) == (3, 0)
    rain = read_weather(main.path, "rain")
    assert (str(rain.index[0].date()), str(rain.index[-1].date())) == ("2015-01-01", "2016-12-31")
    assert rain["2015-01-04"] == pytest.approx(12.0 / 25.4)
    assert read_weather(main.path, "temperature")["2015-07-04"] == pytest.approx(25.0)


@pytest.mark.parametrize(
    ("reply", "problem"),
    [
        (Reply(""), "empty"),
        (Reply('"STATION","DATE","PRCP"\n'), "not a whole GHCN-Daily line"),
        (Reply(world.WEB_PAGE), "error page"),
        (Reply("", 502), "502"),
        (lambda usual: Reply(usual.body[:-100]), "not a whole GHCN-Daily line"),
        (lambda usual: Reply(usual.body[: 270 * 4 * 30]), "ends in 2015, but is listed to 2018"),
        (changed("USW00000004201", "USW00000004191"), "ends in 1918"),
        (changed("USW00000004", "USW00000009"), "another station, USW00000009"),
        (changed("TMIN", "TOBS"), "lacks rain or temperature for 2015 to 2016"),
    ],
)
def test_a_reply_that_is_not_the_stations_record_is_refused(server, session, reply, problem):
    server.instead(".dly", reply)
    with pytest.raises(ServiceError, match=problem):
        fetch_station(session, AIRPORT, YEARS)
    assert not list(session.store.folder.rglob("*.dly"))


def test_days_that_fail_noaas_checks_count_as_gaps(server, session):
    server.instead(".dly", changed("201501PRCP    0  7", "201501PRCP 2500 X7"))
    assert fetch_station(session, AIRPORT, YEARS).share == 730 / 731


def test_a_station_that_fails_is_passed_over_and_named(server, session):
    server.instead("USC00000003", Reply("", 404))
    server.instead("ghcnd-stations", Reply("", 404))
    assert names(fetch_weather(session, POINT, YEARS)) == ["USW00000004.dly"]
    assert "USC00000003.dly: it answered 404" in session.store.notes[0]
    assert "not named" in session.store.notes[1]


@pytest.mark.parametrize(
    "inventory",
    [Reply("", 503), lambda usual: Reply(usual.body[:-9]), changed("-77.", "-87.")],
    ids=["down", "cut off", "none in reach"],
)
def test_daymet_serves_where_no_station_does(server, session, inventory):
    server.instead("inventory", inventory)
    (record,) = fetch_weather(session, POINT, YEARS)
    with recording() as provenance:
        assert read_weather(record.path, "rain")["2016-01-04"] == pytest.approx(0.5)
    assert record.share == 1
    assert "a gridded estimate" in provenance.warnings[0]
    assert "no December 31 in 1 leap year" in provenance.warnings[1]


def test_daymet_fills_what_the_stations_leave_and_a_last_gap_is_reported(server, session):
    server.instead("USW", Reply("", 404))
    server.instead("daymet", Reply("Off the grid", 400), times=1)
    assert names(fetch_weather(session, POINT, YEARS)) == ["USC00000003.dly"]
    assert "on 31 days of 2015 to 2016" in session.store.notes[-1]
    assert names(fetch_weather(session, POINT, YEARS)) == ["USC00000003.dly", "daymet.csv"]


def test_daymets_whole_record_is_not_taken_for_the_years_asked_for(session):
    with pytest.raises(ServiceError, match="sent 2013-01-01 to 2018-12-31, and not the years 2018"):
        fetch_daymet(session, POINT, Years(2018, 2019))


def test_a_point_off_daymets_grid_with_no_station(server, session):
    server.instead("daymet", Reply("The point is off the grid", 400))
    with pytest.raises(ServiceError, match=r"400.*off the grid"):
        fetch_weather(session, (-100, 40), YEARS)


def test_every_page_of_the_gauge_in_the_watershed_reads_in_cfs(server, session):
    path, gauge = fetch_flow(session, AREA, YEARS)
    assert (gauge.id, gauge.miles_outside, server.count("daily/items")) == ("USGS-00000003", 0, 2)
    with recording() as provenance:
        flow = read_gauge(path)
    assert flow.tolist() == pd.date_range("2015-01-01", "2016-12-31").day.tolist()
    assert "2 values from 2015-01-09 on had to be estimated" in provenance.warnings[0]


def test_a_gauge_on_the_river_below_is_not_in_the_watershed(server, session):
    server.instead("combined", changed('"drainage_area": 2.0', '"drainage_area": 9.0'))
    river, creek = nearby_gauges(session, AREA, YEARS)  # and not the one of 900 square miles
    assert 0 < river.miles_outside < 0.1
    assert creek.miles_outside == pytest.approx(1.5, abs=0.01)  # 100 cells of 24.1 m


@pytest.mark.parametrize(
    "reply", [world.features([]), changed('"value": "9"', '"value": "-9"')], ids=["empty", "tidal"]
)
def test_the_next_gauge_serves_if_the_best_does_not(server, session, reply):
    server.instead("daily/items", reply, times=1)
    assert fetch_flow(session, AREA, Years(2015, 2015))[1].id == "USGS-00000002"


def test_a_place_with_no_gauge(server, session):
    server.instead("combined-metadata/items", world.features([]))
    assert fetch_flow(session, AREA, YEARS) is None


def second_page(server, reply, times):
    server.instead("daily/items", lambda usual: usual, times=1)
    server.instead("daily/items", reply, times)


@pytest.mark.parametrize("page", [1, 2])
def test_usgs_is_asked_again_after_a_passing_error(server, session, page):
    if page == 1:
        server.instead("daily/items", Reply("", 503), times=1)
    else:
        second_page(server, Reply("", 500), times=1)
    assert len(read_gauge(fetch_flow(session, AREA, YEARS)[0])) == 731


@pytest.mark.parametrize(
    ("reply", "problem"),
    [
        (Reply("", 429, {"Retry-After": 3600}), "wait of 60 minutes.*API_USGS_PAT"),
        (Reply('{"code": "Invalid", "description": "No such period"}', 400), "400.*No such period"),
        (Reply(world.WEB_PAGE), "not the JSON"),
        (lambda usual: Reply(usual.body[:5000]), "not the JSON"),
        (lambda usual: usual if '"next"' in usual.body else Reply("", 500), "500"),
        (changed('"time": "2015', '"time": "2005'), "sent 2005-01-01 to 2016-12-31"),
        (changed('"00060"', '"00065"'), "other than the daily mean flow"),
        (changed('"unit_of_measure"', '"unit"'), "lacks 'unit_of_measure'"),
    ],
)
def test_a_reply_that_is_not_the_whole_flow_is_refused(server, session, reply, problem):
    server.instead("daily/items", reply)
    with pytest.raises(ServiceError, match=problem) as caught:
        fetch_flow(session, AREA, YEARS)
    assert "monitoring_location_id=USGS-00000003" in caught.value.url
    assert not list(session.store.folder.rglob("USGS*"))


def results_of(path):
    return read_samples(path).results[["site", "analyte", "low"]].to_numpy().tolist()


IN_THE_WATERSHED = [
    ["TOWN-007", "Zinc", 20],
    ["TOWN-007", "Zinc", 40],
    ["TOWN-007", "Temperature, water", -0.1],
]


def test_samples_are_kept_for_the_sites_in_the_watershed(server, session):
    server.instead("wqx3", Reply("", 503), times=1)
    server.instead("wqx3", changed("TOWN-007,000", "TOWN-007,=1+1"))
    path = fetch_samples(session, AREA, YEARS, [])
    assert results_of(path) == IN_THE_WATERSHED
    asked = server.asked[0].query
    assert (asked["startDateLo"], asked["startDateHi"]) == ("01-01-2015", "12-31-2016")
    text = path.read_text("utf-8-sig")
    assert all(cell in text for cell in (",001,", ",-0.10,", ",'=1+1,"))
    assert session.store.notes == []


def test_a_header_alone_means_no_samples(server, session):
    assert results_of(fetch_samples(session, AREA, YEARS, ["Zinc"])) == IN_THE_WATERSHED[:2]
    assert fetch_samples(session, AREA, YEARS, ["zinc"]) is None
    assert not (session.store.folder / "samples.csv").exists()
    assert not server.count("/data/")


PORTAL_FAILURES = [
    (Reply(""), "empty"),
    (Reply("Bad bBox", 400), "400.*Bad bBox"),
    (Reply(world.WEB_PAGE), "error page"),
    (Reply("Service unavailable\n"), "no column"),
    (lambda usual: Reply(f"{usual.body}ERROR: INCOMPLETE DATA\n"), "cut off"),
    (lambda usual: Reply(usual.body[: usual.body.index("Total")]), "cut off"),
    (changed("2015-03", "1995-03"), "sent 1995-03-04 to 2015-06-17"),
]


@pytest.mark.parametrize(("reply", "problem"), PORTAL_FAILURES)
def test_the_portals_older_service_serves_with_a_warning(server, session, reply, problem):
    server.instead("Result", reply)
    with pytest.raises(ServiceError, match=f"wqx3.*{problem}.*older service failed.*{problem}"):
        fetch_samples(session, AREA, YEARS, [])
    server.recover()
    server.instead("wqx3", reply)
    assert results_of(fetch_samples(session, AREA, YEARS, [])) == IN_THE_WATERSHED
    assert "lacks USGS's data after March 11, 2024" in session.store.notes[0]


@pytest.fixture
def recorded(reference):
    return lambda name: Reply((reference / "data" / name).read_text("utf-8"))


def test_usgss_recorded_replies(server, session, recorded):
    """The recorded list has no daily flow, so one of its series is relabeled as that."""
    listed = json.loads(recorded("services/usgs_combined-metadata.json").body)
    listed["features"][1]["properties"] |= world.DAILY_FLOW
    server.instead("combined", Reply(json.dumps(listed)))
    server.routes = {"daily/items": lambda *_: recorded("services/usgs_daily.json")} | server.routes
    area = Area(shapely.box(-89.4, 43.2, -89.3, 43.3), 73.6 * 640)
    path, gauge = fetch_flow(session, area, Years(2025, 2026))
    assert (gauge.name, gauge.sq_mi) == ("YAHARA RIVER AT WINDSOR, WI", 73.6)
    assert read_gauge(path).dropna().tolist() == [20.2, 27.1]


def test_the_portals_recorded_replies(server, session, recorded, reference):
    whole = read_samples(reference / "data/services/wqp_wqx3_results.csv")
    server.instead("wqx3", recorded("services/wqp_wqx3_results.csv"))
    area = Area(shapely.box(-89.6, 43.0, -89.4, 43.2), 1000)
    kept = read_samples(fetch_samples(session, area, Years(2011, 2012), []))
    pd.testing.assert_frame_equal(kept.results, whole.results)

    site = pd.read_csv(reference / "data/services/wqp_legacy_results.csv").iloc[0]
    listed = recorded("services/wqp_legacy_stations.csv").body
    listed = listed.replace("USGS-01405150", site["MonitoringLocationIdentifier"])
    server.recover()
    server.instead("wqx3", Reply("", 400))
    server.instead("Station", Reply(listed))
    server.instead("data/Result", recorded("services/wqp_legacy_results.csv"))
    area = Area(shapely.box(-75, 40, -74, 41), 1000)
    kept = read_samples(fetch_samples(session, area, Years(2011, 2012), []))
    assert kept.results["low"][0] == site["ResultMeasureValue"]


def test_noaas_and_daymets_recorded_replies(server, session, recorded, reference):
    server.routes = {"dly": lambda *_: recorded("weather/USC00411885.dly")}
    record = fetch_station(session, Station("USC00411885", 1, 1914), Years(1912, 1913))
    whole = read_weather(reference / "data/weather/USC00411885.dly", "rain")
    assert read_weather(record.path, "rain").dropna().tolist() == whole.dropna().tolist()
    server.instead("daymet", recorded("services/daymet_single_pixel.csv"))
    with pytest.raises(ServiceError, match="it sent 2025-07-01 to 2025-07-05"):
        fetch_daymet(session, POINT, Years(2024, 2025))
