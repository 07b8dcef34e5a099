"""Recordings, made from their description in docs/internals/formats.md."""
import json

ACCESS, DISCARD, SKIPPED, RATE, TICK, RELEASE, ROUTE, END = range(8)
REFERENCES, PAGE_CACHE, DISK = range(3)
SEQUENTIAL, WRITE, DIRECT, TO_END = 1, 2, 4, 8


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
    """Takes requests of any stream and pool. All are on one object, unless they name another."""

    def __init__(self):
        self.body, self.count, self.route = bytearray(), 0, (REFERENCES, 0)
        self.object, self.next_page = 0, 0

    def add(self, stream, kind, page, pages=1, flags=0, pool=0, object=0):
        if (stream, pool) != self.route:
            self.body += varints(ROUTE << 1, stream, pool)
        self.body += varints(flags << 4 | kind << 1 | (object != self.object), 0)
        if object != self.object:
            self.body += object.to_bytes(8, "little")
            self.object, self.next_page = object, 0
        step = page - self.next_page
        self.body += varints(2 * step if step >= 0 else -2 * step - 1, pages)
        self.count, self.route, self.next_page = self.count + 1, (stream, pool), page + pages
