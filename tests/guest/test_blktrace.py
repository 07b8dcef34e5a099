"""One workload, recorded by the real blktrace, blkparse and fio, replays to the same counts."""
from support import traces
from support.guest import DISKS

# The jobs take turns on the two CPUs, so the files are right only if they are merged by time.
RECORD = f"""
    mkdir /mnt/debug && mount -t debugfs none /mnt/debug
    blktrace -r /mnt/debug -d {DISKS[0]} -o disk >/dev/null &
    until [ "$(cat /sys/block/{DISKS[0][5:]}/trace/enable)" = 1 ] && [ -e disk.blktrace.1 ]; do
        sleep 0.1
    done
    sleep 0.5
    fio --filename={DISKS[0]} --direct=1 --size=1M --io_size=120K --bsrange=512-16K --stonewall \\
        --norandommap --randrepeat=0 --fsync=5 --thread --output=/dev/null \\
        --name=a --rw=randrw --cpus_allowed=1 --randseed=1 --write_iolog=a.log \\
        --name=b --rw=randrw --cpus_allowed=0 --randseed=2 --write_iolog=b.log \\
        --name=c --rw=trim --cpus_allowed=0 --write_iolog=c.log \\
        --name=d --rw=read --cpus_allowed=1 --write_iolog=d.log
    kill -TERM $! && wait
    cat a.log b.log c.log d.log >fio.log
    blkparse -i disk -d dump.bin >blkparse.txt
    blkparse -i disk -a issue -a complete >blkparse-issued.txt
"""
TRACES = [("disk.blktrace.0", "disk.blktrace.1"), ("dump.bin",), ("blkparse.txt",),
          ("blkparse-issued.txt",), ("fio.log",)]


def test_every_recording_of_one_workload_gives_its_counts(guest, tmp_path):
    guest.install("blktrace", "blkparse", "fio")
    guest.run(RECORD)
    requests = traces.fio_requests(guest.read("/tmp/fio.log").decode())
    assert len(requests) > 30 and any(request.write for request in requests)
    for names in TRACES:
        profile = traces.replay(*(guest.fetch(f"/tmp/{name}", tmp_path) for name in names))
        assert traces.counts(profile) == traces.expected_counts(requests), names
        assert "flushes, discards" in profile["stderr"]
