"""Tables laid out as various operators do, with made-up numbers."""

import gzip
import zipfile
from datetime import UTC, date, datetime, time, timedelta
from functools import partial

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from gridbid.grid.series import read_series
from gridbid.grid.support.errors import InputError

HOURS = range(24)
DAY = [100.5 + hour for hour in HOURS]
ACROSS = ",".join(map(str, DAY))
PLAIN = ["time,mw", *(f"2024-01-15 {h:02}:00,{DAY[h]}" for h in HOURS)]


def rows(template):
    return [template.format(h=h, e=h + 1, v=DAY[h], c=str(DAY[h]).replace(".", ",")) for h in HOURS]


LAYOUTS = {
    "hours with exponents": (["Year,Month,Day,Hour,MW", *rows("2.024E+03,1.0,15,{e:.1E},{v}")], {}),
    "rows out of order": ([PLAIN[0], *PLAIN[13:], *PLAIN[1:13]], {}),
    "no header": (PLAIN[1:], {}),
    "titles, blanks and a footer": (
        ["Report,for,2024", "2024-02-01", "", PLAIN[0], ",", *PLAIN[1:], "Total,2688"],
        {},
    ),
    "header repeated": ([*PLAIN[:9], *PLAIN[:1], *PLAIN[9:]], {}),
    "rows repeated": ([*PLAIN, *PLAIN[5:9]], {}),
    "row numbers": ([",time,mw", *rows("{h},2024-01-15 {h}:00,{v}")], {}),
    "spaces": (["time              mw", *rows("2024-01-15 {h:02}:00  {v}")], {}),
    "units below the names": (
        ["time|load|wind", "|MW|MW", *rows("2024-01-15 {h}:00|{v}|3")],
        {"column": "load"},
    ),
    "tagged rows": (
        [
            '"C","Made 01/14/2024 13:07:54 EDT"',
            '"H","Date","Hour Ending","Location ID","Price"',
            '"H","Date","HE","String","Number"',
            *rows('"D","01/15/2024","{e:02}","4000",{v}'),
            '"T","24 lines"',
        ],
        {"where": {"location id": 4000}},
    ),
    "hours across, date in a title": (
        [
            "Prices",
            "01/15/2024",
            "",
            "Node,Value," + ",".join(rows("HE {e}")),
            f"A,LMP,{ACROSS}",
            "A,MCC" + ",1" * 24,
        ],
        {"column": "LMP"},
    ),
    "hours across, a row a label": (
        [
            "Mercado;Emisión :14/01/2024 - 13:10;;15/01/2024;",
            "",
            ";" + ";".join(rows("{e}")) + ";",
            "Precio español (EUR/MWh);" + ";".join(rows("{c}")) + ";",
            "Precio portugués (EUR/MWh)" + ";1,5" * 24 + ";",
        ],
        {"column": "espanol"},
    ),
    "clocks across, with a total": (
        ["Date," + ",".join(rows("{e:02}:00")) + ",Total", f"2024-01-15,{ACROSS},2688"],
        {},
    ),
    "a day closed by 00:00": (
        ["Date," + ",".join(rows("{e:02}:00")).replace("24:", "00:"), f"2024-01-15,{ACROSS}"],
        {},
    ),
    "hours across, in the order of the alphabet": (
        [
            "Date," + ",".join(sorted(rows("HE{e}"))),
            "2024-01-15," + ",".join(str(DAY[h]) for h in sorted(HOURS, key=lambda h: str(h + 1))),
        ],
        {},
    ),
    "the end before the start, in capitals": (
        ["INTERVALENDTIME,INTERVALSTARTTIME,MW", *rows("2024-01-15 {e}:00,2024-01-15 {h}:00,{v}")],
        {},
    ),
    "full-width digits": ([PLAIN[0], "2024-01-15 00:00,\uff11\uff10\uff10\uff0e\uff15", *PLAIN[2:]], {}),
    "days across": (["Hour,2024-01-15,2024-01-16", *rows("{e},{v},")], {}),
    "unnamed date parts": (["PRICES;", *rows("2024;01;15;{e};7;{v};"), "*"], {"column": "column 6"}),
    "ranges of hours": (
        ["Prices in EUR/MWh", ";Hours;SYS", *rows("15-01-2024;{h:02}\xa0-\xa0{e:02};{c}")],
        {},
    ),
    "date given once": (["Date,Hour,MW", "2024-01-15,1,100.5", *rows(",{e},{v}")[1:]], {}),
    "date padded with midnight": (["Date,HE,MW", *rows("2024-01-15 00:00:00,{e},{v}")], {}),
    "hours and minutes as one number": (["Date,Time,MW", *rows("20240115,{e}00,{v}")], {}),
    "ends, by their span": (
        ["SETTLEMENTDATE,RRP", *rows("2024/01/15 {e}:00,{v}")[:-1], "2024/01/16 0:00,123.5"],
        {},
    ),
    "start and end clocks": (["Datum;Anfang;Ende;Preis", *rows("15.01.2024;{h}:00;{e}:00;{c}")], {}),
    "a stamp of publication": (
        ["Published,Date,Period,MW", *rows("2024-01-14 12:{h:02},2024-01-15,{e},{v}")],
        {},
    ),
    "no times": (["mw", *rows("{v}")], {"start": date(2024, 1, 15), "step_minutes": 60}),
    "no times, decimal commas": (["mw", *rows("{c}")], {"start": "2024-01-15", "step_minutes": 60}),
}


def assert_is_the_day(series):
    assert series.values.tolist() == DAY
    assert series.times.tolist() == [datetime(2024, 1, 15, hour) for hour in HOURS]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, layout):
    lines, options = LAYOUTS[layout]
    assert_is_the_day(read(*lines, **options))


@pytest.mark.parametrize(
    "title",
    [
        ",All hours are Eastern Standard Time (EST)",
        "Site Timezone,0,Data Timezone,-5",
        "Site,Time Zone\nA,-5",
    ],
)
def test_a_title_may_give_the_zone(read, title):
    assert str(read(title, *PLAIN).times[0]) == "2024-01-15T05:00:00"


def test_folders_and_archives(tmp_path):
    folder = tmp_path / "days"
    folder.mkdir()
    (folder / "b.csv").write_text("\n".join(PLAIN[:13]))
    swapped = "\n".join(";".join(reversed(line.upper().split(","))) for line in [PLAIN[0], *PLAIN[13:]])
    (folder / "a.csv.gz").write_bytes(gzip.compress(swapped.encode("utf-16")))
    (folder / "chart.png").write_bytes(b"\0")
    assert_is_the_day(read_series(folder))
    with zipfile.ZipFile(tmp_path / "days.zip", "w") as archive:
        for path in folder.iterdir():
            archive.write(path, f"days/{path.name}")
    assert_is_the_day(read_series(tmp_path / "days.zip"))
    (tmp_path / "cut.zip").write_bytes((tmp_path / "days.zip").read_bytes()[:200])
    with pytest.raises(InputError, match="cannot be unpacked"):
        read_series(tmp_path / "cut.zip")


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About these prices"])
    for name, extra in (("North", 0), ("South", 1)):
        sheet = book.create_sheet(name)
        sheet.append(["Date", "Time", "Price"])
        for hour in HOURS:
            sheet.append([date(2024, 1, 15), time(hour), DAY[hour] + extra])
    book.save(tmp_path / "misnamed.csv")
    assert_is_the_day(read_series(tmp_path / "misnamed.csv", sheet="north"))
    with pytest.raises(InputError, match="--sheet"):
        read_series(tmp_path / "misnamed.csv")
    with pytest.raises(InputError, match="Did you mean 'North'"):
        read_series(tmp_path / "misnamed.csv", sheet="Nort")


def test_parquet_keeps_its_zone(tmp_path):
    times = [datetime(2024, 1, 15, tzinfo=UTC) + timedelta(hours=hour) for hour in HOURS]
    pq.write_table(
        pa.table({"mw": DAY, "at": pa.array(times, pa.timestamp("ns", "Europe/Oslo"))}), tmp_path / "p"
    )
    series = read_series(tmp_path / "p")
    assert_is_the_day(series)
    assert (series.zone, series.utc_offset_s) == ("Europe/Oslo", 3600)


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ([""], {}, "no table"),
        (PLAIN[:1], {}, "no table"),
        (["time,mw", *rows("2024-01-15 {h}:00,{c}")], {}, "line 2: 3 fields under 2"),
        ([*PLAIN[:5], "2024-01-15 4:6x,5", *PLAIN[6:]], {}, "line 6: .* is not a time"),
        ([PLAIN[0], "2024-01-15 0:6x,5", *PLAIN[2:]], {}, "line 2: .* is not a time"),
        ([*PLAIN[:5], '2024-01-15 04:00,"5', *PLAIN[6:]], {}, "line 6: a quote"),
        ([*PLAIN[:9], "time,price", *PLAIN[9:]], {}, "line 10: another table"),
        (
            ["time,zone,mw", *rows("2024-01-15 {h}:00,A,1"), *rows("2024-01-15 {h}:00,B,2")],
            {},
            "--where.*'A', 'B'",
        ),
        (
            ["time,zone,mw", *rows("2024-01-15 {h}:00,WEST,1")],
            {"where": {"zone": "WSET"}},
            "Did you mean 'WEST'",
        ),
        (["date,hour,mw", *rows("2024-01-15,{e},1")[:9]], {}, "--stamps"),
        (["mw", *rows("{v}")], {}, "--start"),
        (PLAIN, {"start": "2024-01-01"}, "their own times"),
        (PLAIN, {"sheet": "A"}, "Only workbooks"),
        (PLAIN, {"timezone": "America/NewYork"}, "America/New_York"),
        (PLAIN, {"colum": "mw"}, "Did you mean 'column'"),
        (PLAIN, {"power_curve": (12, 3, 25)}, "rising order"),
    ],
)
def test_refusals_name_the_place_and_the_remedy(read, lines, options, message):
    with pytest.raises(InputError, match=rf"series\.csv.*{message}"):
        read(*lines, **options)


def test_a_column_for_each_of_thousands_of_nodes(read):
    header = "time" + "".join(f",{node:0>50}_LMP" for node in range(4000))
    lines = [line + ",1" * 3999 for line in PLAIN[1:]]
    assert_is_the_day(read(header, *lines, column=f"{0:0>50}_LMP"))


def readable(path, **options):
    series = read_series(path, **options)
    assert np.isfinite(series.values).all()
    assert (np.diff(series.times.astype(int)) >= series.durations_s[:-1]).all()
    assert (series.durations_s > 0).all()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_spoiled_table_is_read_or_refused(fuzz, tmp_path, layout):
    lines, options = LAYOUTS[layout]
    fuzz("\n".join(lines), tmp_path / "series.csv", partial(readable, **options), rounds=10)


def test_a_spoiled_workbook_is_read_or_refused(fuzz, tmp_path):
    workbook, sheet = openpyxl.Workbook(), "xl/worksheets/sheet1.xml"
    for row in [("time", "mw"), *((datetime(2024, 1, 15, hour), DAY[hour]) for hour in range(4))]:
        workbook.active.append(row)
    workbook.save(tmp_path / "book.xlsx")
    with zipfile.ZipFile(tmp_path / "book.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}

    def read(spoiled):
        with zipfile.ZipFile(tmp_path / "book.xlsx", "w") as archive:
            for name, content in {**parts, sheet: spoiled.read_bytes()}.items():
                archive.writestr(name, content)
        readable(tmp_path / "book.xlsx")

    fuzz(parts[sheet].decode(), tmp_path / "sheet.xml", read, rounds=100)


def test_a_stray_cell_in_a_workbooks_last_corner_is_refused(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active["A1"] = workbook.active["XFD1048576"] = 1
    workbook.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="stray cells"):
        read_series(tmp_path / "book.xlsx")


@pytest.mark.parametrize(("days", "shown"), [(-1e300, "yyyy-mm-dd"), (1e10, "[h]:mm")])
def test_a_workbook_with_an_impossible_date_is_refused(tmp_path, days, shown):
    workbook = openpyxl.Workbook()
    workbook.active["A1"] = days
    workbook.active["A1"].number_format = shown
    workbook.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="not a readable workbook"):
        read_series(tmp_path / "book.xlsx")


def test_an_archive_whose_member_has_no_name_is_refused(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("prices.csv", "\n".join(PLAIN))
    path.write_bytes(path.read_bytes().replace(b"prices", b"\0rices"))
    with pytest.raises(InputError, match="holds no CSV"):
        read_series(path)
