"""The workloads that real caches are tried with. Each is shell scripts for a guest."""
import gzip
import subprocess

import numpy as np

from support import debian
from support.product import BUILD, KIB, MIB, SHARED_TRACES

PROGRAM = BUILD / "tests" / "validate" / "accuracy-workload"
PAGE = 4 * KIB


class Workload:
    """One of workload.c's. `run` prints the pages that programs read."""
    # For pacing: about how many times over it reads its data.
    PASSES = {"zipf": 5, "zipf-readahead": 5, "loop": 3.3, "files": 12, "mixed": 3.5, "churn": 6,
              "backup": 9, "drifting": 8}

    def __init__(self, name, data_mib):
        self.name, self.data_mib = name, data_mib

    def install(self, guest):
        guest.install(PROGRAM)

    def prepare(self, folder):
        return f"{PROGRAM.name} prepare {self.name} {folder} {self.data_mib} 1 0"

    def run(self, folder, seconds=0):
        pages = self.PASSES[self.name] * self.data_mib * MIB / PAGE
        return (f"{PROGRAM.name} run {self.name} {folder} {self.data_mib} 1 "
                f"{int(pages / seconds) if seconds else 0}")


class Sqlite(Workload):
    """Rounds of skewed look-ups, a scan of a range, and updates."""
    WORK_MIB = 768  # the rounds times the data, since mmap makes each round slow
    ROWS_A_MIB = 1000

    def install(self, guest):
        guest.install("sqlite3", tree=debian.unpack("sqlite3"))

    def prepare(self, folder):
        return f"""sqlite3 {folder}/db 'PRAGMA journal_mode = OFF;
            CREATE TABLE t(id INTEGER PRIMARY KEY, n, v);
            WITH RECURSIVE r(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r
                                    WHERE i < {self.data_mib * self.ROWS_A_MIB})
            INSERT INTO t SELECT i, 2, zeroblob(950) FROM r' >/dev/null"""

    def statements(self, number):
        rows = self.data_mib * self.ROWS_A_MIB

        def chosen(count):
            return f"""WITH RECURSIVE r(i, x) AS (SELECT 1, {number + count} UNION ALL
                SELECT i + 1, x * 48271 % 2147483647 FROM r WHERE i < {count}),
                ids(k) AS (SELECT CAST(pow(x / 2147483647.0, 4) * {rows // 64} AS INT) * 7919 * 64
                                  % {rows} + x % 64 + 1 FROM r)"""

        first = number * rows // 3 % rows
        return f"""{chosen(rows // 12)} SELECT sum(n) FROM ids CROSS JOIN t ON id = k;
            SELECT sum(n) FROM t WHERE id BETWEEN {first} AND {first + rows // 6};
            {chosen(rows // 200)} UPDATE t SET n = n + 1 WHERE id IN ids;"""

    def run(self, folder, seconds=0):
        """The pages read are SQLite's own count of those that its small cache missed. It has none
        for mapped pages, so with mmap the count is 0 and that of the run without is taken."""
        mapped = self.name.endswith("mmap")
        rounds = " ".join(map(self.statements, range(min(self.WORK_MIB // self.data_mib, 8))))
        return f"""sqlite3 {folder}/db 'PRAGMA cache_size = 64; PRAGMA synchronous = OFF;
            PRAGMA mmap_size = {mapped << 30}; {rounds}' .stats |
            awk '/^Page cache misses/ {{ print {0 if mapped else "$4"} }}'"""


class Rsync(Workload):
    """Copies a tree that is a third of the data's size, and then twice compares the contents."""

    def install(self, guest):
        super().install(guest)
        guest.install("rsync", tree=debian.unpack("rsync"))

    def prepare(self, folder):
        return f"""for part in 1 2 3 4; do
                mkdir -p {folder}/from/$part
                {PROGRAM.name} prepare files {folder}/from/$part {self.data_mib // 12} 1 0
            done"""

    def run(self, folder, seconds=0):
        return f"""cd {folder}; rsync -a from/ to; rsync -ac from/ to; rsync -ac from/ to; rm -r to
            stat -c %s from/*/* | awk '{{ bytes += $1 }} END {{ print 5 * bytes / {PAGE} }}'"""


class Trace(Workload):
    """A public trace, as reads of one file. The stretches that it never touches are left out."""
    STRETCH_PAGES = 16
    MOST_PASSES = 8

    def requests(self):
        """First pages and lengths. Sprite's blocks are made as large as fills the data."""
        if self.name == "sprite":
            text = gzip.decompress((SHARED_TRACES / "lirs-sprite.trace.gz").read_bytes())
            blocks = np.array([int(word) for word in text.split() if word.isdigit()])
            pages = self.data_mib * MIB // PAGE // (blocks.max() + 1)
            return blocks * pages, np.full(len(blocks), pages)
        text = subprocess.run(["zstd", "-dc", SHARED_TRACES / "arc-P6.lis.zst"],
                              capture_output=True, check=True).stdout
        sector, count = np.array(text.split(), dtype=np.int64).reshape(-1, 4).T[:2]
        return sector // 8, (sector + count + 7) // 8 - sector // 8

    def install(self, guest):
        """Keeps the requests up to where the data is full, or has been read MOST_PASSES times."""
        super().install(guest)
        data_pages, stretches, kept, self.pages = self.data_mib * MIB // PAGE, set(), [], 0
        for first, pages in zip(*self.requests()):
            stretches.update(range(first // self.STRETCH_PAGES,
                                   (first + pages - 1) // self.STRETCH_PAGES + 1))
            if len(stretches) * self.STRETCH_PAGES > data_pages or \
                    self.pages > self.MOST_PASSES * data_pages:
                break
            kept.append((first, pages))
            self.pages += pages
        kept = np.array(kept)
        stretch, offset = np.divmod(kept[:, 0], self.STRETCH_PAGES)
        kept[:, 0] = np.searchsorted(sorted(stretches), stretch) * self.STRETCH_PAGES + offset
        guest.write(f"/tmp/{self.name}.requests", kept.astype("<u4").tobytes())

    def prepare(self, folder):
        return f"{PROGRAM.name} prepare trace {folder} {self.data_mib + 1} 1 0"

    def run(self, folder, seconds=0):
        return (f"{PROGRAM.name} run trace {folder} {self.data_mib} 1 "
                f"{int(self.pages / seconds) if seconds else 0} </tmp/{self.name}.requests")


WORKLOADS = {**dict.fromkeys(("zipf", "zipf-readahead", "loop", "files", "mixed", "churn",
                              "backup"), Workload),
             "sqlite": Sqlite, "sqlite-mmap": Sqlite, "rsync": Rsync, "sprite": Trace,
             "desktop": Trace, "drifting": Workload}


def workload_named(name, data_mib):
    return WORKLOADS[name](name, data_mib)
