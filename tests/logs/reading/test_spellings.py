"""Files as people save them give the clean file's result, or a message that names the cause."""

import bz2
import gzip
import json
import lzma
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qx
from qx._logs.reading.files import delimited

CLEAN = """arrival,service,queue
2025-03-14 23:59:00,60.5,Café
2025-03-14 23:59:30,1260.25,Café
2025-03-15 00:00:00,60,Sales
"""
GAPS, SERVICES = [30, 30], [60.5, 1260.25, 60]
ROWS = CLEAN.splitlines()
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(saved):
    def read(content, name="log.csv", **options):
        service = {} if "start" in options else {"service": "service"}
        return qx.read_log(saved(content, name), **{"arrival": "arrival", **service, **options})

    return read


def table(arrivals, services=None, separator=","):
    cells = zip(arrivals, services or [1] * len(arrivals), strict=True)
    return f"arrival{separator}service\n" + "".join(f'"{a}"{separator}"{s}"\n' for a, s in cells)


def records():
    return [dict(zip(ROWS[0].split(","), row.split(","), strict=True)) for row in ROWS[1:]]


SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "mac": CLEAN.replace("\n", "\r").encode("mac_roman"),
    "windows": CLEAN.replace("\n", "\r\n").rstrip(),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode(), 1),
    "xz": lzma.compress(CLEAN.encode()),
    "decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1260", "1.260"),
    "thousands spaces": SEMICOLONS.replace("1260", "1\u202f260"),
    "thousands commas": CLEAN.replace("1260.25", '"1,260.25"'),
    "bars": CLEAN.replace(",", " | "),
    "title": 'Calls, by "arrival\nExported;today\n\n' + CLEAN,
    "sep line": "sep=;\n" + SEMICOLONS,
    "empty rows": CLEAN.replace("\n", "\n\n  \n,,\n"),
    "header case": CLEAN.replace("arrival,service", " ARRIVAL ,Service"),
    "trailing separator": ROWS[0] + "\n" + ",\n".join(ROWS[1:]) + ",\n",
    "nul": CLEAN.replace("Sales", "Sales\0"),
    "dos": CLEAN + "\x1a",
    "line break in a cell": CLEAN.replace("Sales", '"Sa\nles"'),
    "unsorted": "\n".join(ROWS[i] for i in (0, 2, 3, 1)),
    "comments": "# by arrival, service\n" + CLEAN.replace("Café\n", "Café\n# a pause, later\n"),
    "header in a comment": "# " + CLEAN,
    "rows that start with #": "".join(f"#{i or ''},{row}\n" for i, row in enumerate(ROWS)),
    "spaces": "# arrival and service\n" + CLEAN.replace(",", "   ") + "# the end\n",
    "spaces and a late comment": CLEAN.replace(",", " ").replace("Sales", "Sales # late"),
    "spaces and a header in a comment": "#Fields: " + CLEAN.replace(" ", "T").replace(",", " "),
    "ruled": "\n".join(
        "{:>19} {:>8} {:<6}".format(*row.split(","))
        for row in (ROWS[0], f"{'-' * 19},{'-' * 8},{'-' * 6}", *ROWS[1:])
    ),
    "two files in one": "\n".join([*ROWS[:2], ROWS[0], *ROWS[2:]]),
    "address in a cell": CLEAN.replace("Café", '"1 Main St, Flat 4,\nTown, County, 123"'),
    "json objects over several lines": "".join(json.dumps(r, indent=1) for r in records()),
    "json in a wrapper": json.dumps({"total": 3, "rows": records()}),
    "json lines": "\n\n".join(map(json.dumps, records())),
    "json array": json.dumps(records(), indent=1),
}


@pytest.mark.parametrize("way", SAVED)
def test_any_way_of_saving_gives_the_same_log(read, way):
    log = read(SAVED[way])
    assert (log.gaps.tolist(), log.service_times.tolist()) == (GAPS, SERVICES)
    assert (log.origin, log.arrival_times[0]) == (datetime(2025, 3, 14), 86340)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1251", "Время"), ("cp1250", "Příchod"), ("cp932", "到着"), ("cp850", "Arrivée")],
)
def test_the_code_page_follows_from_the_names(read, encoding, name):
    content = CLEAN.replace("arrival", name).replace("Café", "x").encode(encoding)
    assert read(content, arrival=name.upper()).gaps.tolist() == GAPS


@pytest.mark.parametrize(
    "arrivals",
    [
        ("2025-03-14T23:59:30.5Z", "2025-03-15T00:00:15Z"),
        ("2025-03-14T23:59:30.5+05:30", "2025-03-14T13:30:15-0500"),
        ("2025-03-14 23:59:30,500 UTC", "2025-03-14 19:00:15 EST"),
        ("14/03/2025 23:59:30.5", "15/03/2025 0:00:15"),
        ("3/14/25 11:59:30.5 PM", "3/15/25 12:00:15 AM"),
        ("01.03.2025 23:59:30.5", "02.03.2025 00:00:15"),
        ("2025/03/14 23:59:30.5", "2025/03/15 00:00:15"),
        ("Fri, 14 Mar 2025 23:59:30.5 GMT", "Sat Mar 15 00:00:15 UTC 2025"),
        ("March 14th, 2025 at 23:59:30.5", "15-Mar-25 00:00:15"),
        ("[14/Mar/2025:23:59:30.5 -0700]", "[15/Mar/2025:00:00:15 -0700]"),
        ("20250314T235930.5Z", "20250315T010015+0100"),
        ("20250314235930.5", "20250315000015"),
        ("2025-03-14 23:59:30.5 +0000 UTC", "2025-03-15T01:00:15+01:00[Europe/Paris]"),
        ("25-03-14 23:59:30.5", "25-03-15 00:00:15"),
        ("14-03-25 23:59:30.5", "15-03-25 00:00:15"),
        ("2025-03-14 23:59:15.5", "2025-03-15"),
        ("Mar 14 23:59:30.5", "Mar 15 00:00:15"),
        ("Dec 31 23:59:30.5", "Jan  1 00:00:15"),
        ("28.02. 23:59:30.5", "29.02. 00:00:15"),
        ("2/28 23:59:30.5", "3/1 00:00:15"),
        ("23:59:30.5", "00:00:15"),
        ("00:00:15", "23:59:30.5"),
        (1741996770.5, 1741996815),
        (1741996770500, 1741996815000),
        (1741996770500000001, 1741996815000000001),
        (-4.5, 40),
    ],
    ids=str,
)
def test_spellings_of_a_moment(read, arrivals):
    assert read(table(arrivals)).gaps == pytest.approx([44.5], abs=1e-10)


@pytest.mark.parametrize(
    ("arrivals", "options", "gap"),
    [
        ((202503140959, 202503141001), {}, 120),
        ((0, 1.5), {"arrival_unit": "min"}, 90),
        ((5959, 10001), {"date_format": "%H%M%S"}, 2),
        ((959, 1001), {"date_format": "%H%M"}, 120),
        (("000959", "001001"), {"arrival_unit": "s"}, 42),
        ((50314235959, 50315000001), {"date_format": "%y%m%d%H%M%S"}, 2),
        (("2025-01-02 09:00", "2025-02-02 09:00"), {"date_format": "%Y-%d-%m"}, 86400),
        (("2025-01-02 09:00", "2025-02-02 09:00"), {"date_format": "%Y-%d-%m %H:%M"}, 86400),
        (("365 23h59", "001 00h01"), {"date_format": "%j %Hh%M", "year": 2024}, 86520),
        (("30/3 01.59 +0100", "30/3 03.01 +0200"), {"date_format": "%d/%m %H.%M %z"}, 120),
        (("Feb 28 09:00", "Mar 1 09:00"), {"year": 2024}, 2 * 86400),
        ((45730.375, 45730.3753472222), {"arrival_unit": "d"}, 30),
        (("01/02/2025 09:00", "02/02/2025 09:00"), {"day_first": True}, 86400),
        (("01/02/2025 09:00", "02/02/2025 09:00"), {"day_first": False}, 31 * 86400),
        (("2025-03-30 01:59", "2025-03-30 03:01"), {"timezone": "Europe/Paris"}, 120),
        (("2025-10-26 02:59", "2025-10-26 02:01"), {"timezone": "Europe/Paris"}, 120),
    ],
)
def test_options_settle_what_the_file_does_not(read, arrivals, options, gap):
    assert np.diff(read(table(arrivals), **options).arrival_times).tolist() == [gap]


@pytest.mark.parametrize(
    ("cell", "options", "seconds"),
    [
        ("1:02:03", {}, 3723),
        ("100:00:00.25", {}, 360000.25),
        ("1 day, 0:00:05", {}, 86405),
        ("1-02:00:00", {}, 93600),
        ("1-02:30", {}, 95400),
        ("1.02:00:00", {}, 93600),
        ("2:03.5", {}, 123.5),
        ("2:03", {"service_unit": "min"}, 123),
        ("2:03", {"service_unit": "h"}, 7380),
        ("2min 3s", {}, 123),
        ("PT2M3S", {}, 123),
        ("250 ms", {}, 0.25),
        ("1,5", {}, 1.5),
        ("1,500", {"decimal": "."}, 1500),
        ("1,500", {"decimal": ","}, 1.5),
        ("1.500", {"decimal": ","}, 1500),
        ("１２", {}, 12),
        ("250", {"service_unit": "ms"}, 0.25),
        ("250", {"service_scale": 0.02}, 5),
    ],
)
def test_spellings_of_a_duration(read, cell, options, seconds):
    assert read(table([0, 1], [cell, 0]), **options).service_times.tolist() == [seconds, 0]


def test_date_and_time_with_start_and_end_across_midnight(read):
    text = "day,arrival,from,to\n31/12/2024,23:58,23:59:30,00:00:10\n01/01/2025,0:01,0:02,0:03\n"
    log = read(text, date="day", start="from", end="to")
    assert (log.gaps.tolist(), log.service_times.tolist()) == ([180], [40, 60])


def test_start_and_end_across_a_change_of_offset(read):
    text = "arrival,done\n2025-03-30T01:59:00+01:00,2025-03-30T03:01:00+02:00\n"
    assert read(text, start="arrival", end="done").service_times.tolist() == [120]


def test_times_of_day_in_any_order_stay_on_their_day(read):
    seconds = np.random.default_rng(0).permutation(np.arange(6 * 3600, 22 * 3600, 600))
    log = read(table([f"{s // 3600}:{s // 60 % 60:02}" for s in seconds]))
    assert log.arrival_times.tolist() == sorted(seconds)


def test_times_of_day_that_start_over_are_questioned(read):
    with pytest.warns(qx.AssumptionWarning, match="several days"):
        read(table([f"{h}:{m}" for h in range(9, 17) for m in (10, 30, 50)] * 2))


def test_ties_keep_their_order_even_if_the_newest_row_is_on_top(read):
    assert read(table([5, 0, 5], [1, 2, 3])).service_times.tolist() == [2, 1, 3]
    assert read(table([5, 5, 0], [3, 2, 1])).service_times.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("queue=CAFE\u0301", [60.5, 1260.25]),
        ("queue != café|other", [60]),
        ("arrival!=2025-03-14 23:59:30", [60.5, 60]),
        (["service>60", "service <= 100"], [60.5]),
        ({"Queue": ["sales"], "service": 60}, [60]),
        ("arrival>=2025-03-15", [60]),
        ("arrival>2025-03-14", [60]),
        ("arrival<=2025-03-14", [60.5, 1260.25]),
        ("arrival=2025-03-14", [60.5, 1260.25]),
        ("arrival=2025-03-01..2025-03-14", [60.5, 1260.25]),
        (["arrival>2025-03-14 23:59", "arrival<2025-03-15T00:00:00"], [1260.25]),
        ("arrival<12:00", [60]),
        ("arrival=23:59:15..06:00", [1260.25, 60]),
        ("service>2min", [1260.25]),
        ("service=60..61", [60.5, 60]),
    ],
)
def test_filter(read, where, kept):
    log = read(CLEAN.encode("cp1252"), where=where)
    assert log.service_times.tolist() == kept
    assert f"keeps {len(kept)} of 3 rows" in log.notes[0]


def test_rows_that_the_filter_drops_may_be_unreadable(read):
    assert len(read(CLEAN + "2025-03-15 00:01:00,,hung up\n", where="service!=")) == 3
    assert len(read(CLEAN + ",1,lost\n", where="arrival!=")) == 3


def test_nested_json(read):
    lines = [json.dumps({"t": {"in": t}, "service": 2}) for t in (1, 4)]
    assert read("\n".join(lines), arrival="T.in").gaps.tolist() == [3]


def test_unpaired_samples(read, tmp_path):
    (tmp_path / "sample.csv").write_text("seconds\n1,5\n2,5\n")
    log = read(CLEAN, service=None, service_path=tmp_path / "sample.csv")
    assert (len(log), log.paired, log.service_times.tolist()) == (3, False, [1.5, 2.5])
    assert "resampled" in log.notes[0]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "log.csv is empty"),
        (ROWS[0], {}, "no rows"),
        (CLEAN, {"service": "talk"}, "no column 'talk'; its columns are 'arrival', 'service'"),
        ("Title\n" + CLEAN, {"arrival": "a", "service": "b"}, "columns are 'arrival'"),
        (CLEAN.replace("queue", "service"), {}, "2 columns named 'service'"),
        ("Title\n\n" + CLEAN.replace("60,", "-60,"), {}, "row 6, column 'service'.*negative"),
        (CLEAN.replace("60,", "-0:01:00,"), {}, "row 4.*negative"),
        (CLEAN.replace("60,", ","), {}, "row 4, column 'service': an empty cell"),
        (CLEAN.replace("60,", "inf,"), {}, "row 4.*not a duration"),
        (CLEAN.replace("60,", "True,"), {}, "row 4.*not a duration"),
        (CLEAN.replace("60,", "1:30,"), {}, "row 4.*service_unit"),
        (CLEAN + ",,Sales\n", {}, "row 5, column 'arrival': an empty cell"),
        (CLEAN + "Total,1380.75,\n", {}, "row 5, column 'arrival': 'Total'.*skip_invalid"),
        (CLEAN.replace("03-15", "02-30"), {}, "row 4.*not a time"),
        (CLEAN.replace("2025-03-15", "0001-01-01"), {}, "row 4.*not a time"),
        (CLEAN.replace("00:00:00", "25:00:00"), {}, "row 4.*not a time"),
        (CLEAN.replace("00:00:00", "00:00:00Z"), {}, "row 2.*no time zone"),
        (CLEAN.replace("60.5", "60,5"), {}, "row 2: more cells"),
        (CLEAN.replace("60.5", "6,0,5"), {}, "row 2: more cells"),
        (CLEAN.replace("1260.25", "1,260,25"), {}, "row 3: more cells"),
        (CLEAN.replace("Sales", '"Sales'), {}, "row 4: a quote"),
        (table(["01/02/2025 09:00", "02/02/2025 09:00"]), {}, "row 2.*ambiguous.*day_first"),
        (table(["13/02/2025 09:00", "02/14/2025 09:00"]), {}, "row 2.*day first.*row 3"),
        (table(["2025-01-01", "2025-01-02"]), {}, "no time of day"),
        (table([45730.375, 45730.3753472]), {}, "spreadsheet.*arrival_unit"),
        (table([50_000_000_000_000, 50_000_000_000_100]), {}, "arrival_unit"),
        (table(["14 Brumaire 09:00:00"]), {}, "not a time such as 2025.*--date-format"),
        (table([1, "n/a", "n/a"]), {}, "row 3.*'n/a' is not a time"),
        ('{\n"rows": [{"arrival": 1, "service": 1}}', {}, "row 2.*one object on each line"),
        (table([0, 1], ["1,500", "20"]), {}, "row 2.*thousands"),
        (table([0, 1], ["1.500", "20"], ";"), {}, "row 2.*thousands"),
        (table([0, 1], ["1,5", "2.5"]), {}, "row 3.*not a duration"),
        (table(["2025-03-30 02:30"]), {"timezone": "Europe/Paris"}, "twice or never"),
        ("arrival,end\n9:00,8:59\n", {"start": "arrival", "end": "end"}, "row 2.*negative"),
        ("arrival,end\n9:00,17\n", {"start": "arrival", "end": "end"}, "not on one clock"),
        ('{"arrival": 1, "service": 1}\n\n{"arrival": 2,}', {}, "row 3: not valid JSON"),
        ('{"arrival": 1, "service": 1}\n{"arrival": 2}', {}, "row 2, column 'service'"),
        ('{"arrival": 1, "service": 1}\n{"arrival": 2, "service": [1]}', {}, "row 2"),
        ('{"arrival": 1, "service": 1}\n7', {}, "row 2: expected a JSON object"),
        (gzip.compress(CLEAN.encode())[:-20], {}, "cut short"),
        (b"PK\x03\x04", {}, "workbook"),
        (bytes(range(256)) * 9, {}, "no column"),
        (CLEAN, {"where": "queue=none"}, "no row .* has queue=none"),
        (CLEAN, {"where": "queue"}, "a condition looks like"),
        (CLEAN, {"where": "arrival>14/03/2025"}, r"date \(2025-03-14\)"),
        (CLEAN, {"where": "arrival>2025-13-01"}, "no date or time"),
        (table(["09:00"]), {"where": "arrival>2025-03-14"}, "the column of dates"),
        (CLEAN, {"date_format": "YYMMDD"}, "strptime's codes"),
        (CLEAN, {"date_format": "%y%m%d"}, "fits no column"),
        (CLEAN, {"arrival": None}, "name the column of arrival.*'arrival', 'service', 'queue'"),
        (CLEAN, {"format": "apache"}, "format must be one of"),
        (CLEAN, {"service": None}, "name the service times"),
        (CLEAN, {"service_scale": 0}, "service_scale must be positive"),
        (CLEAN, {"timezone": "Mars"}, "not the name of a time zone"),
        (CLEAN, {"encoding": "runes"}, "not the name of an encoding"),
    ],
    ids=lambda value: value[-24:] if isinstance(value, str) else "",
)
def test_a_fault_is_named(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_skipped_rows_are_counted_aloud(read):
    with pytest.warns(qx.AssumptionWarning, match="Skipped 2 of 5 rows.*row 5"):
        log = read(CLEAN + "Total,1,\n2025-03-15 00:01:00,n/a,\n", skip_invalid=True)
    assert log.service_times.tolist() == SERVICES
    assert len(log.warnings) == 1


def test_a_unit_in_the_name_is_not_ignored_in_silence(read):
    content = CLEAN.replace("service", "durationMs")
    with pytest.warns(qx.AssumptionWarning, match="suggests ms"):
        read(content, service="durationMs")
    assert read(content, service="durationMs", service_unit="ms").warnings == ()


def test_chunks_do_not_show(read, monkeypatch):
    monkeypatch.setattr(delimited, "_CELLS_AT_ONCE", 4)
    services = ["1.250", "7", "8", "9", "2,5"]
    assert read(table(range(5), services)).service_times.tolist() == [1250, 7, 8, 9, 2.5]
    for odd, fault in (("2025-03-14 09:00Z", "row 2.*no time zone"), ("soon", "row 4.*'soon'")):
        with pytest.raises(ValueError, match=fault):
            read("arrival,service\n" + "2025-03-14 09:00,1\n" * 2 + f"{odd},1\n" * 2)
    for surplus in ("4,1,5\n", "4,1,5,6\n"):
        with pytest.raises(ValueError, match="row 6: more cells"):
            read(table(range(4)) + surplus)


@given(
    st.lists(st.datetimes(datetime(2001, 1, 1), datetime(2002, 1, 1)), min_size=2, max_size=9).map(
        sorted
    ),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S.%f", "%d/%m/%Y %H:%M:%S.%f", "%b %d %Y %I:%M:%S.%f %p"]),
)
def test_text_and_datetimes_agree(moments, form):
    frame = pd.DataFrame({"at": [m.strftime(form) for m in moments], "took": 1.0})
    log = qx.Log.from_frame(frame, arrival="at", service="took", day_first=True)
    expected = [(m - log.origin).total_seconds() for m in moments]
    assert log.arrival_times == pytest.approx(expected, abs=1e-8)


def test_frame_of_typed_columns():
    at = pd.date_range("2025-03-30 01:59", periods=3, freq="min", tz="Europe/Paris")
    frame = pd.DataFrame({"at": at, "took": pd.to_timedelta([1, 2, 3], unit="min")}, list("abc"))
    for log in (
        qx.Log.from_frame(frame, arrival="at", service="took"),
        qx.Log.from_frame(
            frame.assign(to=frame["at"] + frame.took), arrival="at", start="at", end="to"
        ),
        qx.Log.from_frame(frame.set_index("at"), arrival="At", service="took"),
        qx.Log(frame["at"], frame.took),
    ):
        assert (log.gaps.tolist(), log.service_times.tolist()) == ([60, 60], [60, 120, 180])
        assert [period.label[-5:] for period in log.periods("1h")] == ["01:00", "03:00"]
    frame.loc["b", "at"] = pd.NaT
    with pytest.raises(ValueError, match="row b, column 'at'"):
        qx.Log.from_frame(frame, arrival="at", service="took")
