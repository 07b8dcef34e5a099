"""Columns whose names are not known: used where that is clear, and otherwise never passed over."""
import shlex

import pytest

from support import traces
from support.traces import FORMATS, Request, counts, expected_counts, lines, refusal, replay, saved

WORKLOAD = traces.workload(120)
PAGES = [r._replace(offset=r.offset // 4096 * 4096, size=4096 * (1 + r.size % 3)) for r in WORKLOAD]


@pytest.mark.parametrize("header, row", [
    ("sector,nr_sectors,mode,DiskNum", "{sector},{sectors},{letter},{volume}"),
    ("start_lba,sector_cnt,x,y", "{sector},{sectors},{lower},sda{volume}"),
    ("Byte Pos;Xfer;Dir;Drive Id", "{offset};{size};{word};{volume}"),
    ("type,lba,req_bytes,was,dev_name", "data,{sector},{size},{letter}S,{volume}"),
    ("state,lba,bytes,q,major,minor", "R,{sector},{size},{letter},{volume},0"),
    ("comm dev rwbs sector bytes", "my app 8,{volume} {letter} {sector} {size}"),
    ("dev,rwbs,sector,bytes", "8,{volume},{letter},{sector},{size}"),
    ("op offset_bytes bytes file", "{letter} {offset} {size} my file {volume}"),
    ("op,offset_bytes,count,io_size,disk", "REQ_OP_{upper},{offset},1,{size},{volume}"),
    ("op,offset_bytes,count,xfer_len,disk", "{letter},{offset},1,{size},{volume}"),
    ("op,lba,bytes,file,DiskNo", "{letter},{sector},{size},f{number},{volume}"),
    ("op,offset_bytes,bytes,file,DiskNo", "{letter},{offset},{size},a.db,{volume}"),
    ("op,lba,bytes,disk", "{letter},{sector:#x},{size:#X},{volume}"),
])
def test_a_column_that_is_clear_is_used(header, row, tmp_path):
    profile = replay(saved(tmp_path, lines(row, WORKLOAD, header)))
    assert counts(profile) == expected_counts(WORKLOAD)


def test_files_on_one_disk_are_volumes_if_their_offsets_start_at_zero(tmp_path):
    requests = [Request(inode, 0, 4096, False, 0) for inode in (11, 12, 11)]
    path = saved(tmp_path, lines("7,{volume},{offset},{size}", requests,
                                 "dev,inode,offset_bytes,bytes"))
    assert counts(replay(path)) == expected_counts(requests)


@pytest.mark.parametrize("mark", [" ", "\u00a0", "\u202f", "\u2009"])
@pytest.mark.parametrize("separator", ",;\t")
def test_thousands_between_spaces(mark, separator, tmp_path):
    text = lines("{offset:_},{size:_},{volume},{letter}", WORKLOAD,
                 "offset_bytes,bytes,disk,op").decode()
    text = text.replace("offset_", "offset").replace("_", mark).replace(",", separator)
    encoding = "cp1252" if (mark, separator) == ("\u00a0", ";") else "utf-8"
    assert counts(replay(saved(tmp_path, text.encode(encoding)))) == expected_counts(WORKLOAD)


def nearest(message):
    """The arguments of the command at the end of a refusal."""
    words = shlex.split(message.split("works: ")[1])
    assert words[:2] == ["tierwise", "replay"] and words[-2] == "-o"
    return words[2:-2]


@pytest.mark.parametrize("header, row, role, column", [
    ("op,lba,NUM,disk", "{letter},{sector},{sectors},{volume}", "size", "NUM"),
    ("op,lba,wieviel,disk", "{letter},{sector},{size},{volume}", "size", "wieviel"),
    ("flag,lba,bytes,disk", "{flag},{sector},{size},{volume}", "op", "flag"),
    ("x,lba,bytes,disk", "{flag},{sector},{size},{volume}", "op", "x"),
    ("call,lba,bytes,disk", "Nt{word}File,{sector},{size},{volume}", "op", "call"),
    ("op,lba,ret,disk", "{letter},{sector},{size},{volume}", "size", "ret"),
    ("op,lba,bytes,datastore", "{letter},{sector},{size},gold{volume}", "volume", "datastore"),
    ("op,offset_bytes,bytes,name", "{letter},{offset},{size},f{volume}.db", "volume", "name"),
    ("op,lba,bytes,unit", "{letter},{sector},{size},{volume}", "volume", "unit"),
    ("op,lba,bytes,Platte", "{letter},{sector},{size},{volume}", "volume", "Platte"),
    ("op,offset_bytes,bytes,block_id", "{letter},{offset},{size},9000{volume}",
     "volume", "block_id"),
    ("op,offset_bytes,bytes,what", "{letter},{offset},{size},/srv/{volume}", "volume", "what"),
])
def test_a_column_in_doubt_is_named_with_its_option(header, row, role, column, tmp_path):
    path = saved(tmp_path, lines(row, PAGES, header), "my trace's")
    message = refusal(path)
    assert f"({column}) may hold" in message
    assert f"--columns {role}={column}, or give {role}=none" in message
    assert counts(replay(*nearest(message))) == expected_counts(PAGES)
    without = {"size": {"size": 512}, "op": {"write": False}, "volume": {"volume": 0}}[role]
    profile = replay(path, "--columns", f"{role}=none")
    assert counts(profile) == expected_counts([r._replace(**without) for r in PAGES])


@pytest.mark.parametrize("header, row", [
    ("pid,cpu,hit,prio,latency_us,queue_depth", "4096,{volume},{flag},{volume},{size},{sectors}"),
    ("id,comm,state,status", "{number},ws,R,done"), ("class,note", "C,read me"),
    (",block_size", "{number},4096"), ("stream,fua,is_meta", "{volume},{flag},{not_flag}"),
    ("disk_util,block_id", "0.{size},{page}"), ("start,end", "{stamp},{stamp}")])
def test_columns_of_other_things_change_nothing(header, row, tmp_path):
    profile = replay(saved(tmp_path, lines(row + ",{page}", WORKLOAD, header + ",page")))
    assert counts(profile) == expected_counts(traces.pages(WORKLOAD))
    assert "warning" not in profile["stderr"]


@pytest.mark.parametrize("name", ["node", "host_id", "controller", "inode"])
def test_a_second_column_may_tell_disks_of_one_number_apart(name, tmp_path):
    path = saved(tmp_path, lines("{letter},{offset},{size},0,70{volume}", PAGES,
                                 "op,offset_bytes,bytes,disk," + name))
    message = refusal(path)
    assert f"--columns host={name}, or give host=none" in message
    assert counts(replay(*nearest(message))) == expected_counts(PAGES)
    profile = replay(path, "--columns", "host=none")
    assert counts(profile) == expected_counts(traces.one_volume(PAGES))


@pytest.mark.parametrize("header, row, cause", [
    ("lba,end_lba", "{sector},{end_sector}", "column 2 (end_lba) holds where requests end"),
    ("lba,amount", "{sector},{sectors}K", "column 2 (amount) holds sizes with units"),
    ("offset_bytes,blocks", "{offset},{sectors}", "--size-unit sectors -o"),
    ("lba,bytes,x", "{sector},{size},{scsi}", "column 3 (x) may hold the op"),
    ("offset_bytes", "{offset:x}f", "needs 0x before it")])
def test_a_column_that_cannot_be_used_is_not_passed_over(header, row, cause, tmp_path):
    assert cause in refusal(saved(tmp_path, lines(row + ",0", PAGES, header + ",cpu")))


@pytest.mark.parametrize("header, row, warning", [
    ("lba,bytes,disk,x", "{sector},{size},0,code{flag}",
     "column 4 is not used, but may hold the op"),
    ("lba,bytes,op,x", "{sector},{size},R,vg0-lv{volume}",
     "column 4 is not used, but may hold the volume"),
    (None, "{sector} {sectors} {volume} {number}", "column 3 is not used, but may hold the volume"),
    ("offset_bytes,size", "{offset},{sectors}", "but look like sectors")])
def test_a_faint_doubt_gets_a_warning(header, row, warning, tmp_path):
    assert warning in replay(saved(tmp_path, lines(row, PAGES, header)))["stderr"]


def test_a_count_of_pages(tmp_path):
    path = saved(tmp_path, "offset_bytes,nr_pages\n8192,3\n")
    assert counts(replay(path)) == expected_counts([Request(0, 8192, 3 * 4096, False, 0)])


@pytest.mark.parametrize("row", ["{elapsed},{letter},{offset},{size},{volume}",
                                 "{microseconds},{sector},{size},{letter},{volume}"])
def test_times_are_not_taken_for_the_volumes_of_a_published_format(row, tmp_path):
    profile = replay(*nearest(refusal(saved(tmp_path, lines(row, PAGES)))))
    assert counts(profile) == expected_counts(PAGES)


def test_a_column_that_changes_only_after_the_preview_gets_a_warning(tmp_path):
    path = saved(tmp_path, "op,lba,bytes,x\n" + "R,8,512,3\n" * 2000 + "R,8,512,4\n")
    assert "column 4 is not used, but may hold the volume" in replay(path)["stderr"]
    assert "warning" not in replay(path, "--columns", "volume=none")["stderr"]


@pytest.mark.parametrize("name, events", [
    ("event", ["block_rq_insert", "block_rq_issue", "block_rq_complete"]), ("x", "QGDC"),
    ("type", ["issue", "complete"]), ("phase", ["start", "end"]), ("action", "D"), ("op", "DC"),
    ("action", ["BLK_TA_QUEUE", "BLK_TA_COMPLETE"]), ("event", ["request", "response"]),
    ("probe", ["tracepoint:block:block_rq_issue", "tracepoint:block:block_rq_complete"])])
def test_events_under_any_name_count_once(name, events, tmp_path):
    row = "\n".join(event + ",{letter},{sector},{size},{volume}" for event in events)
    path = saved(tmp_path, lines(row, WORKLOAD, name + ",kind,lba,bytes,disk"))
    assert counts(replay(path)) == expected_counts(WORKLOAD)


@pytest.mark.parametrize("name, events", [("event", "SE"), ("action", "78"), ("x", ["ab", "an"])])
def test_events_under_unknown_names_are_refused(name, events, tmp_path):
    row = "\n".join(event + ",{letter},{sector},{size},{volume}" for event in events)
    path = saved(tmp_path, lines(row, WORKLOAD, name + ",op,lba,bytes,disk"))
    assert f"column 1 ({name}) seems to give a request one row for each" in refusal(path)
    assert replay(path, "--columns", "event=none")["observed"]["requests"] == 240


def test_events_after_spcs_columns_count_once(tmp_path):
    row = "\n".join("{volume},{sector},{size},{letter},{elapsed}," + event for event in "QC")
    assert counts(replay(saved(tmp_path, lines(row, WORKLOAD)))) == expected_counts(WORKLOAD)


def test_events_without_a_request_and_event_none(tmp_path):
    path = saved(tmp_path, traces.event_table(WORKLOAD, "QC") + b"1,0,P,N,,\n1,0,UT,N\n")
    assert counts(replay(path)) == expected_counts(WORKLOAD)
    assert replay(path, "--columns", "event=none", "--skip-bad")["observed"]["requests"] == 240


@pytest.mark.parametrize("header, row", [
    (None, "{stamp},x,{volume},{letter},{offset},{size},,{elapsed}"),
    (None, "{sectors};{lower};{sector};sd{volume}x;/dev/sd{volume};{stamp}"),
    (None, "{stamp},{volume},{sector},{sectors},{flag},x"),
    ("wann,wo,wieviel,was,Platte", "{stamp},{offset},{size},{word},{volume}"),
    (None, "{stamp},{sector},{size},{letter},{volume}"),
    (None, "{elapsed:.6f} my app 697 sd{volume} {letter} {sector} {size} 0.50"),
])
def test_a_refusal_shows_the_columns_and_a_command_that_works(header, row, tmp_path):
    text = lines(row, PAGES, header)
    message = refusal(saved(tmp_path, text))
    assert "no trace format that can be recognised" in message
    assert ('3 (wieviel) "' if header else 'Its columns are 1 "') in message
    profile = replay(*nearest(message))
    assert counts(profile) == expected_counts(PAGES)
    assert profile["seconds"] == pytest.approx(29.75)


def test_names_above_the_rows_overrule_a_published_layout(tmp_path):
    row = "{whole_seconds},{sector},{sectors},{not_flag},{volume}"
    path = saved(tmp_path, lines(row, WORKLOAD, "when,start_lba,num_sectors,is_read,vol"))
    assert counts(replay(path)) == expected_counts(WORKLOAD)


def test_four_numbers_with_a_flag_are_not_taken_for_arc(tmp_path):
    path = saved(tmp_path, lines("{sector} {sectors} {flag} {number}", WORKLOAD))
    assert "column 3 may hold the op" in refusal(path)
    assert counts(replay(path, "--format", "arc")) == expected_counts(traces.reads(WORKLOAD))


def test_disksims_flag_and_times(tmp_path):
    path = saved(tmp_path, lines("{milliseconds:.3f}1 {volume} {sector} {sectors} {flag}",
                                 WORKLOAD))
    assert "--ops read=0,write=1" in replay(path)["stderr"]
    profile = replay(path, "--ops", "read=0,write=1")
    assert counts(profile) == expected_counts(WORKLOAD)
    assert profile["seconds"] == pytest.approx(29.75)
    profile = replay(saved(tmp_path, lines("{number} {volume} {sector} {sectors} 1", WORKLOAD)))
    assert profile["seconds"] == 0 and "give their --time-unit" in profile["stderr"]


def test_only_disksim_itself_has_more_flags(tmp_path):
    """Its flags are hexadecimal: 1 is a read, 2 is urgent, and 100 is asynchronous."""
    rows = "0.5 0 8 8 3\n1.5 0 16 8 2\n2.5 0 24 8 101\n3.5 0 32 8 10a\n"
    expected = [Request(0, 4096 * n, 4096, n % 2 == 0, 0) for n in (1, 2, 3, 4)]
    assert counts(replay(saved(tmp_path, rows), "--format", "disksim")) == expected_counts(expected)
    assert 'op "3" is no known' in refusal(saved(tmp_path, rows.replace(".5", "9000")),
                                           "--format", "disksim")


def test_fius_devices_and_names_with_spaces(tmp_path):
    text = lines("{nanoseconds} 7 my app {sector} {sectors} {letter} {volume} 0 " + "a" * 32,
                 WORKLOAD)
    assert counts(replay(saved(tmp_path, text))) == expected_counts(WORKLOAD)


def test_a_tectonic_row_may_stand_for_several_requests(tmp_path):
    text = FORMATS["baleen"].write([]) + b"7 0 4096 1 5 0 0 1 3 9\n7 0 4096 2 6 0 0 2 1 9\n"
    expected = [Request(1, 0, 4096, False, 0)] * 3 + [Request(2, 0, 4096, True, 0)]
    assert counts(replay(saved(tmp_path, text))) == expected_counts(expected)
    rows = saved(tmp_path, text.split(b"\n", 1)[1])
    assert counts(replay(rows, "--format", "tectonic")) == expected_counts(expected)
    assert "repeats more often" in refusal(saved(tmp_path, text + b"7 0 512 3 1 0 0 1 100001 9\n"))
