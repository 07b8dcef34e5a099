"""Text traces as people save them, any CSV, and what is refused rather than guessed."""
import bz2
import gzip
import io
import random
import re
import tarfile
from datetime import datetime

import pytest

from support import traces
from support.traces import FORMATS, Request, counts, expected_counts, lines, refusal, replay, saved

WORKLOAD = traces.workload(60)
TABLES = ["msr", "systor", "tencent", "alibaba", "spc", "cloudphysics", "arc", "ids", "csv",
          "events", "fiu", "thesios", "tectonic"]
OTHER_TEXT = ["fio2", "fio3", "blkparse", "ftrace", "perf-script", "biosnoop", "iosnoop", "slower",
              "slower-csv", "xperf", "disksim", "baleen"]


def fields(change, separator=","):
    return lambda text: "".join(separator.join(map(change, re.split("[, ]", line))) + "\n"
                                for line in text.splitlines())


ANY_TEXT = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "big-endian UTF-16": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "compressed UTF-16": lambda text: gzip.compress(text.encode("utf-16")),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no final newline": str.rstrip,
    "upper case": str.upper,
    "lower case": str.lower,
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n \t\n"),
    "comments": lambda text: text.replace("\n", "\n# 1,2,3\n"),
    "title": lambda text: "Trace of server 12, offset by a day\nExported 2024-01-31\n\n" + text,
}
ANY_TABLE = {
    "semicolons": fields(lambda field: field.replace(".", ","), ";"),
    "tabs": fields(str, "\t"),
    "spaces": fields(lambda field: field.rjust(20), " "),
    "spaces after commas": fields(str, ", "),
    "quotes": fields(lambda field: f'"{field}"'),
    "grouped digits": fields(lambda field: f'"{int(field):,}"' if field.isdigit() else field),
    "digits in groups": fields(lambda field: f"{int(field):,}".replace(",", "\u00a0")
                               if field.isdigit() else field, ";"),
    "empty cells": lambda text: ",,\n" + fields(str)(text).replace("\n", ",,\n,,,\n"),
    "whole numbers as floats": fields(lambda field: field + ".0" * (
        field.isdigit() and field != "28")),
    "Excel's hint": lambda text: "sep=;\n" + fields(str, ";")(text),
}


@pytest.mark.parametrize("case", TABLES + OTHER_TEXT)
def test_a_file_as_people_save_it_equals_the_clean_one(case, tmp_path):
    name, write, narrow = FORMATS[case]
    text = write(narrow(WORKLOAD)).decode()
    clean = replay(saved(tmp_path, text))
    for how, change in {**ANY_TEXT, **(ANY_TABLE if case in TABLES else {})}.items():
        profile = replay(saved(tmp_path, change(text)))
        assert f"format {name}" in profile["stderr"], how
        assert profile["levels"] == clean["levels"], how
        assert profile["seconds"] == pytest.approx(clean["seconds"]), how


@pytest.mark.parametrize("case, header", [
    ("msr", "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime\n"),
    ("tencent", "Timestamp,Offset,Size,IOType,VolumeID\n"),
    ("alibaba", "device_id,opcode,offset,length,timestamp\n"),
    ("spc", "ASU,LBA,Size,Opcode,Timestamp\n"), ("systor", ""), ("cloudphysics", ""), ("csv", "")])
def test_a_header_lets_columns_be_reordered_and_files_be_joined(case, header, tmp_path):
    name, write, narrow = FORMATS[case]
    text = "\ufeff" + "".join(",".join(["note", *reversed(line.split(","))]) + "\n"
                              for line in (header + write(narrow(WORKLOAD)).decode()).splitlines())
    profile = replay(saved(tmp_path, text * 2))
    assert f"format {name}" in profile["stderr"]
    assert counts(profile) == expected_counts(narrow(WORKLOAD) * 2)


@pytest.mark.parametrize("case", ["systor", "cloudphysics"])
def test_a_published_header_may_be_missing(case, tmp_path):
    _, write, narrow = FORMATS[case]
    rows = write(narrow(WORKLOAD)).split(b"\n", 1)[1]
    assert counts(replay(saved(tmp_path, rows))) == expected_counts(narrow(WORKLOAD))


@pytest.mark.parametrize("header, row, options", [
    ("Time (ms),Volume,R/W,Offset (bytes),Size",
     "{number}000,{volume},{letter},{offset},{size}", ""),
    ("# lba sectors is_write lun seconds", "{sector} {sectors} {flag} {volume} {number}", ""),
    ("date,file,op,lba,bytes",
     '2024-01-31T12:00:{number:02}.5Z,"a, {volume}",{word},{sector},{size}', ""),
    ("ts,dev,op,offset,size", "{number},{volume},{lower},{sector},{size}",
     "--offset-unit sectors --size-unit bytes --time-unit s"),
    ("wann,wo,wieviel,was,Platte", "{number}0,{offset},{sectors},{flag},{volume}",
     "--columns time=wann,offset=wo,size=wieviel,op=was,volume=platte --ops read=0,write=1 "
     "--offset-unit bytes --size-unit 512 --time-unit 100ms"),
    (None, "x,{size},{offset},{letter},{volume},{number}",
     "--columns offset=3,size=2,op=4,volume=5,time=6 --offset-unit bytes --time-unit s"),
    (None, "{number},{offset},{size},{flag},{volume}", "--offset-unit bytes --size-unit bytes"),
    ("op,lba,bytes,dev,seconds,host", "{letter},{sector},{size},{volume},{number},h{number}",
     "--columns host=none"),
])
def test_any_table_through_its_names_or_the_options(header, row, options, tmp_path):
    profile = replay(saved(tmp_path, lines(row, WORKLOAD, header)), *options.split())
    assert counts(profile) == expected_counts(WORKLOAD)
    assert profile["seconds"] == pytest.approx(59)
    assert "columns offset=" in profile["stderr"]


def test_times_in_another_unit_are_not_taken_for_seconds(tmp_path):
    path = saved(tmp_path, "1,5633898000000,28,512,8\n1,5633899500000,28,512,9\n")
    profile = replay(path)
    assert profile["seconds"] == 0 and "--time-unit" in profile["stderr"]
    assert replay(path, "--time-unit", "us")["seconds"] == pytest.approx(1.5)


def dated(form):
    days = (datetime(2024, 1, day, 12) for day in (2, 31))
    return "date;lba\n" + "".join(f"{day:{form} %H:%M:%S};8\n" for day in days)


@pytest.mark.parametrize("form", ["%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%d-%b-%Y", "%b %d, %Y",
                                  "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y"])
def test_dates_that_can_be_read_only_one_way(form, tmp_path):
    profile = replay(saved(tmp_path, dated(form)))
    assert (profile["start_time"], profile["seconds"]) == (1_704_196_800, 29 * 86_400)


@pytest.mark.parametrize("text, remedy", [
    (dated("%d-%m-%y"), "write dates like"),
    ("date,lba\n45304.5,8\n45305.5,8\n", "--time-unit"),
    ("1.28166E+17,hm,0,Read,4096,512,1\n", "a spreadsheet has rounded")])
def test_times_that_are_left_out_get_a_warning(text, remedy, tmp_path):
    profile = replay(saved(tmp_path, text))
    assert profile["seconds"] == 0 and remedy in profile["stderr"]


def test_bytes_need_not_be_whole_sectors(tmp_path):
    rng = random.Random(1)
    requests = [r._replace(offset=r.offset + rng.randrange(512), size=rng.randrange(1, 8000))
                for r in WORKLOAD]
    path = saved(tmp_path, FORMATS["alibaba"].write(requests))
    assert counts(replay(path)) == expected_counts(requests)


def test_ids_with_stars_large_numbers_and_another_unit(tmp_path):
    top = 2**64 - 1
    found = counts(replay(saved(tmp_path, f"id\n{top}\n*\n\n 7 \n{top}")))
    assert (found[4096, False, "first"], found[4096, False, 2]) == (2, 1)
    expected = expected_counts([Request(0, 8192 * page, 8192, False, 0) for page in (1, 9, 1)])
    assert counts(replay(saved(tmp_path, "1\n9\n*\n1\n"), "--offset-unit", "8K")) == expected


@pytest.mark.parametrize("header, row, words", [
    ("op,offset,size", "{letter},{offset},{size}", ["--offset-unit bytes", "sectors"]),
    ("op,lba,size", "{letter},{sector},{size}", ["--size-unit bytes", "sectors"]),
    (None, "{number},{offset},{size},{flag},{volume}", ["tencent", "both in bytes"]),
    (None, "{volume},{letter},{sector},{sectors},{stamp}", ["alibaba", "both in sectors"]),
    (None, "{volume},{offset},{size},{letter},{elapsed}", ["spc", "both in bytes"]),
    (None, "{volume},{sector},{sectors},{letter},{elapsed}", ["spc", "both in sectors"]),
    (None, "{offset} {size} 0 {number}", ["arc", "both in bytes"]),
    (None, "{number},{offset},{size},{flag}", ["--format", "--columns"]),
    ("op,lba,bytes", "{flag},{sector},{size}", ["trace:2: op", "--ops"]),
])
def test_what_is_ambiguous_is_not_guessed(header, row, words, tmp_path):
    message = refusal(saved(tmp_path, lines(row, WORKLOAD, header)))
    assert all(word in message for word in words), message


@pytest.mark.parametrize("line", [1, 31, 61])
@pytest.mark.parametrize("case, bad, cause", [
    ("msr", "1,hm,0,Read,0,4O96,1", 'size "4O96" is not a number'),
    ("msr", "1,hm,0,Read,-512,512,1", 'offset "-512" is not a number of zero or more'),
    ("msr", "1,hm,0,Reed,0,512,1", 'op "Reed" is no known read or write'),
    ("msr", "1,hm,0,Free,0,512,1", 'op "Free" is no known read or write'),
    ("msr", "#REF!,hm,0,Read,0,512,1", 'time "#REF!" is not a number'),
    ("msr", "1,hm,0,Read,0,40", "the row has 6 fields, not 7"),
    ("msr", "1,hm,0,Read,0,4,096,1", "the row has 8 fields, not 7"),
    ("msr", "1,hm,0,Read,9.05601E+09,512,1", 'offset "9.05601E+09" has lost its last digits'),
    ("msr", "1,hm,0,Read,0,1099511627776,1", "the size of 1 TiB is above the limit of 1 GiB"),
    ("tencent", f"1,{2**60},8,0,1", "the offset is above the limit"),
    ("tencent", "1,8,8,0,", "volume is missing"),
    ("spc", "0,8,512,r,soon", 'time "soon" is not a number'),
    ("arc", "12 x 0 0", 'size "x" is not a number'),
    ("ids", "12x", 'page "12x" is not a number'),
    ("ids", "1 2", "the row has 2 fields, not 1"),
    ("blkparse", "8,0 1 2 0.5 7 Q R 12 +", 'the event lacks its "sector + count"'),
    ("blkparse", "8,0 1 2", "this is not an event"),
    ("blkparse", "8 0 1 2 0.5 7 Q R 12 + 8 [fio]", "this is not an event"),
])
def test_a_bad_row_is_named_and_can_be_skipped(case, bad, cause, line, tmp_path):
    _, write, narrow = FORMATS[case]
    rows = write(narrow(WORKLOAD)).decode().splitlines()
    path = saved(tmp_path, "\r\n".join(rows[:line - 1] + [bad] + rows[line - 1:]))
    message = refusal(path)
    assert f"trace:{line}: {cause}" in message and "--skip-bad" in message
    profile = replay(path, "--skip-bad")
    assert counts(profile) == expected_counts(narrow(WORKLOAD))
    assert "skipped 1 bad row\n" in profile["stderr"]


def test_many_bad_rows_are_counted_but_not_all_shown(tmp_path):
    stderr = replay(saved(tmp_path, "1\n2\n3?\n" * 1500), "--skip-bad")["stderr"]
    assert "skipped 1,500 bad rows" in stderr and stderr.count("not a number") == 5


def tar_of(content):
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w:gz") as tar:
        member = tarfile.TarInfo("trace")
        member.size = len(content)
        tar.addfile(member, io.BytesIO(content))
    return archive.getvalue()


@pytest.mark.parametrize("content, options, cause", [
    (b"", "", "there is no read or write"),
    (b"\n \n", "", "there is no read or write"),
    (b"op,lba,bytes\n", "", "there is no read or write"),
    (b"Dear reader,\nhello.\n", "", "no trace format that can be recognised"),
    (random.Random(1).randbytes(5000), "", "no trace format that can be recognised"),
    (bytes(64), "--format msr", "the file is binary"),
    (bytes(64), "--offset-unit bytes", "only for tables"),
    (b"hello\n", "--format ids", 'trace:1: page "hello" is not a number'),
    (b"a,b\n1,2\n", "--columns offset=c", 'there is no column "c"'),
    (b"1\n" * 70000 + b"7" * 70000, "", "trace:70001: the line is longer than the limit"),
    (gzip.compress(b"7" * 10**7), "", "trace:1: the line is longer than the limit"),
    (bz2.compress(b"1\n"), "", "bzip2 -dc"),
    (gzip.compress(gzip.compress(b"1\n")), "", "compressed twice"),
    (tar_of(b"1\n"), "", "tar archive"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_what_is_no_trace_gets_one_clear_message(content, options, cause, tmp_path):
    status = 2 if "only for" in cause else 1
    assert cause in refusal(saved(tmp_path, content), *options.split(), status=status)
