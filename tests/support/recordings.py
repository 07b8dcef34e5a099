"""Recordings, made from their description in docs/internals/formats.md."""
import json

ACCESS, DISCARD, SKIPPED, RATE, TICK, RELEASE, ROUTE, END = range(8)
REFERENCES, PAGE_CACHE, DISK = range(3)
SEQUENTIAL, WRITE, DIRECT = 1, 2, 4


def varints(*values):
    out = bytearray()
    for value in values:
        while value > 127:
            out.append(value & 127 | 128)
            value >>= 7
        out.append(value)
    return bytes(out)


def framed(body, count, settings, period, version=2):
    opening, closing = (json.dumps(note).encode() for note in (settings, period))
    return (b"tierwise recording\n" + varints(version, len(opening)) + opening + body
            + varints(END << 1, count, len(closing)) + closing)


class Recorder:
    """Takes requests of any stream, all on one object."""

    def __init__(self):
        self.body, self.count, self.stream, self.next_page = bytearray(), 0, REFERENCES, 0

    def add(self, stream, kind, page, pages=1, flags=0):
        if stream != self.stream:
            self.body += varints(ROUTE << 1, stream, 0)
        step = page - self.next_page
        self.body += varints(flags << 4 | kind << 1, 0, 2 * step if step >= 0 else -2 * step - 1,
                             pages)
        self.count, self.stream, self.next_page = self.count + 1, stream, page + pages
