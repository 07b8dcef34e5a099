"""Seeded synthetic traces for the benchmarks."""
import numpy as np


def zipf(random, items, count, exponent=0.8):
    """Item numbers with Zipf popularity. The popular ones are scattered, not adjacent."""
    weights = np.cumsum(np.arange(1, items + 1, dtype=float) ** -exponent)
    ranks = np.searchsorted(weights, random.random(count) * weights[-1])
    return random.permutation(items)[ranks]


def write_zipf_pages(path, pages, count, seed=1):
    """Writes a u64 trace, and returns how many distinct pages it has."""
    trace = zipf(np.random.default_rng(seed), pages, count)
    trace.astype("<u8").tofile(path)
    return int(np.count_nonzero(np.bincount(trace)))


def write_arc(path, first_pages, lengths):
    with open(path, "w") as out:
        out.writelines(f"{8 * first} {8 * length} 0 0\n"
                       for first, length in zip(first_pages.tolist(), lengths.tolist()))


def write_file_server(path, files, table_pages, whole_reads, page_reads, seed=1):
    """An arc trace of whole files with log-normal sizes, mixed with random pages of one big one."""
    random = np.random.default_rng(seed)
    sizes = np.clip(random.lognormal(3.5, 1.6, files), 1, 16384).astype(np.int64)
    starts = table_pages + np.cumsum(sizes) - sizes
    chosen = zipf(random, files, whole_reads)
    first_pages = np.concatenate([starts[chosen], zipf(random, table_pages, page_reads)])
    lengths = np.concatenate([sizes[chosen], np.ones(page_reads, dtype=np.int64)])
    order = random.permutation(len(lengths))
    write_arc(path, first_pages[order], lengths[order])
