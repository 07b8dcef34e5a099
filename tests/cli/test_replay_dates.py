"""Dates whose order the file has to show, and times of day."""
from datetime import datetime, timezone

import pytest

from support.traces import refusal, replay, saved

DAY = 86_400


def dated(folder, *times):
    """The first time fills the preview, so the others are met only while the file is read."""
    return saved(folder, "time,lba\n" + "".join(f"{time},8\n"
                                                for time in (times[0],) * 1500 + times))


def stamp(*parts):
    return datetime(*parts, tzinfo=timezone.utc).timestamp()


@pytest.mark.parametrize("times, start, seconds", [
    (["13/03/2024 10:00:00", "01/04/2024 10:00:01.5"], (2024, 3, 13, 10), 19 * DAY + 1.5),
    (["13/03/2024", "14/03/2024"], (2024, 3, 13), DAY),
    (["11/03/2024 10:00", "12/03/2024 10:00", "13/03/2024 10:30"],
     (2024, 3, 11, 10), 2 * DAY + 1800),
    (["3/11/2024 12:00:00 AM", "3/12/2024 1:00:00 AM", "3/13/2024 1:00:00 PM"],
     (2024, 3, 11), 2 * DAY + 13 * 3600),
    (["03/03/2024 10:00:00", "03/03/2024 11:00:00+01:00"], (2024, 3, 3, 10), 0),
    (["05/03/2024 10:00:00", "05/03/2024 11:00:00"], None, 3600),
    (["23:59:58", "00:00:01", "23:59:59", "00:00:02"], None, 4),
])
def test_the_duration_is_kept_where_it_is_sure(times, start, seconds, tmp_path):
    profile = replay(dated(tmp_path, *times))
    assert profile["seconds"] == pytest.approx(seconds)
    assert profile["start_time"] == (stamp(*start) if start else 0)
    assert "warning" not in profile["stderr"]


@pytest.mark.parametrize("more", [[], ["07/13/2024 10:00:00"]])
def test_an_order_that_is_never_shown_or_too_late_needs_the_option(more, tmp_path):
    path = dated(tmp_path, "05/03/2024 10:00:00", "06/03/2024 10:00:00", *more)
    profile = replay(path)
    assert profile["seconds"] == 0 and "--dates day-first" in profile["stderr"]
    assert replay(path, "--dates", "month-first")["seconds"] == (71 if more else 31) * DAY


def test_dates_in_both_orders_are_a_bad_row(tmp_path):
    message = refusal(dated(tmp_path, "13/03/2024 10:00:00", "03/14/2024 10:00:00"))
    assert "trace:1503: " in message and "does not have the day first" in message


@pytest.mark.parametrize("header, row",
                         [("Date,Time,lba", "{},{},8"), ("Time,Day,lba", "{1},{0},8")])
def test_the_date_and_the_time_in_a_column_each(header, row, tmp_path):
    rows = [header, row.format("13/03/2024", "23:00:00"), row.format("15/03/2024", "01:00:00")]
    profile = replay(saved(tmp_path, "\n".join(rows)))
    assert (profile["start_time"], profile["seconds"]) == (stamp(2024, 3, 13, 23), 26 * 3600)


@pytest.mark.parametrize("times", [[0, 1.6e9, 1.6e9 + 30],
                                   [1.6e9, 1.6e9 + 10, 0, 1.6e9 + 10, 1.6e9 + 30]])
def test_a_missing_time_does_not_add_fifty_years(times, tmp_path):
    profile = replay(saved(tmp_path, "seconds,lba\n" + "".join(f"{time},8\n" for time in times)))
    assert profile["seconds"] == 30 and "the times leap by" in profile["stderr"]


def test_blkparse_prints_times_before_its_first_event_as_forty_years(tmp_path):
    early = (2**64 - 250_000_000) % (2**32 * 10**9) / 1e9
    profile = replay(saved(tmp_path, "".join(f"8,0 0 1 {time:.9f} 7 Q R 8 + 8 [a]\n"
                                             for time in (0, early, 2))))
    assert profile["seconds"] == pytest.approx(2.25) and "warning" not in profile["stderr"]
