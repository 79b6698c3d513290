"""Operators' files as downloaded, against counts and means that were worked out independently."""

from datetime import date

import numpy as np
import pytest

from gridbid.grid.series import read_series
from gridbid.grid.support.errors import InputError

NYC = {"column": "LBMP", "where": {"Name": "N.Y.C."}}
HOUSTON = {"where": {"Settlement Point": "HB_HOUSTON"}}
CAISO = "caiso/20191101_20191201_PRC_LMP_DAM_20200603_00_24_23_v1.csv"
SRW = "nrel_wind/35.2018863_-101.945027_windtoolkit_2012_60min_100m.srw"
BPA = "bpa/WindGenTotalLoadYTD_2014_short.xls"
RTS = "rts_gmlc/RTS_Data/timeseries_data_files/"

# File, options, values, mean as published, first start (UTC if it ends in Z), gaps.
FILES = [
    ("nyiso/20170101damlbmp_zone_csv", NYC, 744, "40.6417", "2017-01-01T00:00", 0),
    ("nyiso/20170301damlbmp_zone_csv", NYC, 743, "36.0380", "2017-03-01T00:00", 0),
    ("nyiso/20171101damlbmp_zone_csv", NYC, 721, "29.9669", "2017-10-31T23:00", 0),
    ("nyiso/20171122pal.csv", {"where": {"name": "nyc"}}, 290, "5458.15", "2017-11-22T05:00Z", 0),
    ("nyiso/20171122isolf.csv", {"column": "NYISO"}, 144, "16159.53", "2017-11-22T00:00", 0),
    (BPA, {"column": "wind generation in", "sheet": "January-June"}, 1152, "881.579", "2014-01-01T00:00", 1),
    (BPA, {"column": "79687", "sheet": "july-december"}, 2016, "1394.538", "2014-07-01T00:00", 1),
    ("ercot/ercot_rtm_spp_2010.xlsx", HOUSTON, 2976, "29.4417", "2010-12-01T00:00", 0),
    ("ercot/ercot_dam_2014.xlsx", HOUSTON, 8760, "38.6220", "2014-01-01T00:00", 0),
    ("ercot/ercot_as_2014.csv", {"column": "REGUP"}, 8760, "12.4776", "2014-01-01T00:00", 0),
    (
        "ercot/ercot_as_2014.csv",
        {"column": "regdn", "timezone": "America/Chicago"},
        8760,
        "9.7684",
        "2014-01-01T06:00Z",
        0,
    ),
    (
        "ercot/ERCOT_2011_Hourly_Wind_Output.xls",
        {"column": "ERCOT Load"},
        8760,
        "38102.38",
        "2011-01-01T00:00",
        0,
    ),
    (
        "ercot/ERCOT_2011_Hourly_Wind_Output.xls",
        {"column": "total wind output"},
        8760,
        "3184.26",
        "2011-01-01T00:00",
        0,
    ),
    ("ieso/PUB_Demand_2009.csv", {"column": "Ontario"}, 8760, "15886.48", "2009-01-01T00:00", 0),
    (
        "ieso/PUB_Demand_2009.csv",
        {"column": "Ontario", "timezone": "America/Toronto"},
        8760,
        "15886.48",
        "2009-01-01T05:00Z",
        0,
    ),
    ("nrel_wind/wind-resource-file.csv", {"column": "speed at 100m"}, 8760, "7.1763", "2014-01-01T05:30Z", 0),
    (SRW, {"column": "Speed"}, 8760, "8.6485", "2012-01-01T00:00", 0),
    ("pjm/da_hrl_lmps.csv", {"column": "total_lmp_da"}, 8737, "47.8744", "2025-01-01T05:00Z", 0),
    ("pjm/da_hrl_lmps.csv", {"column": "lmp", "time_column": "ept"}, 8737, "47.8744", "2025-01-01T05:00Z", 0),
    ("pjm/hrl_load_metered.csv", {}, 8760, "94539.01", "2025-01-01T05:00Z", 0),
    (
        CAISO,
        {"where": {"NODE": "NP15SLAK_5_N001", "LMP_TYPE": "LMP"}},
        721,
        "41.8749",
        "2019-11-01T07:00Z",
        0,
    ),
    ("entsoe/Day-ahead Prices_201901010000-202001010000.csv", {}, 8760, "44.0401", "2018-12-31T23:00Z", 0),
    ("eia930/930-data-export.csv", {}, 182, "26895.46", "2022-04-09T06:00Z", 0),
    ("eia930/930-data-export_SCL_2021-11.csv", {"column": "Demand"}, 696, "1152.75", "2021-11-02T06:00Z", 2),
    (RTS + "Reserves/DAY_AHEAD_regional_Reg_Up.csv", {}, 8784, "62.649", "2020-01-01T00:00", 0),
    (RTS + "Reserves/REAL_TIME_regional_Reg_Up.csv", {}, 17280, "60.576", "2020-01-01T00:00", 0),
    (RTS + "Reserves/REAL_TIME_regional_Spin_Up_R1.csv", {}, 17280, "31.062", "2020-01-01T00:00", 0),
]


def rounded_like(value, published):
    return f"{value:.{len(published.partition('.')[2])}f}"


@pytest.mark.parametrize(("file", "options", "count", "mean", "first", "gaps"), FILES)
def test_check_values(data, file, options, count, mean, first, gaps):
    series = read_series(data / file, **options)
    assert (series.values.size, rounded_like(series.values.mean(), mean)) == (count, mean)
    assert str(series.times[0])[:16] + "Z" * bool(series.zone) == first
    assert len(series.gaps) == gaps


@pytest.mark.parametrize(
    ("file", "column", "start", "days", "mean"),
    [
        ("bpa/WindGenTotalLoadYTD_2013_1.csv", "wind generation in", date(2013, 1, 1), 31, "922.256"),
        ("bpa/WindGenTotalLoadYTD_2013_1.csv", "basepoint", date(2013, 1, 1), 31, "896.617"),
        ("bpa/2012-2013_BPA_forecasts_actuals.csv", "forecast", date(2013, 1, 1), 31, "947.457"),
        ("bpa/2012-2013_BPA_forecasts_actuals.csv", "actual", date(2013, 1, 1), 31, "918.294"),
        ("ieso/PUB_Demand_2009.csv", "Ontario Demand", date(2009, 9, 1), 30, "15183.10"),
    ],
)
def test_monthly_means(data, file, column, start, days, mean):
    series = read_series(data / file, column=column)
    first, end = np.datetime64(start), np.datetime64(start) + np.timedelta64(days, "D")
    assert rounded_like(series.values[(series.times >= first) & (series.times < end)].mean(), mean) == mean


@pytest.mark.parametrize("timezone", [None, "America/New_York"])
def test_november_has_thirty_days_in_standard_time(data, timezone):
    series = read_series(data / "nyiso/20171101damlbmp_zone_csv", timezone=timezone, **NYC)
    assert (series.first_day, series.last_day, len(series.files)) == (
        date(2017, 11, 1),
        date(2017, 11, 30),
        30,
    )
    values, warnings = series.on_clock(date(2017, 11, 5), 1, 3600)
    assert (values[:2].tolist(), warnings) == ([19.38, 20.87], [])


def test_local_and_utc_columns_of_one_file_agree(data):
    utc = read_series(data / "pjm/hrl_load_metered.csv")
    local = read_series(data / "pjm/hrl_load_metered.csv", time_column="ept")
    assert np.array_equal(utc.times, local.times)
    assert np.array_equal(utc.values, local.values)
    assert utc.utc_offset_s == local.utc_offset_s == -5 * 3600


def test_xml_is_refused_by_name(data):
    with pytest.raises(InputError, match="XML"):
        read_series(data / "ieso/PUB_GenOutputCapability.xml")
