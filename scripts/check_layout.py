"""Checks the shape of the source, as docs/internals/architecture.md describes it.

Includes point down, no two files or structs share a name, and unit tests mirror the folders.
"""
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

# From the bottom up. A folder may include its own headers, and those of the rows before its own.
LAYERS = [["base"], ["input"], ["stream"], ["capture", "trace", "stack"], ["policy"], ["measure"],
          ["profile"], ["curve"], ["cache"], ["config"], ["model"], ["advice", "papers"],
          ["output"], ["agent"], ["cli"]]
HEIGHT = {folder: height for height, row in enumerate(LAYERS) for folder in row}


def sources(root: Path, folder: str) -> list[Path]:
    return sorted(path.relative_to(root) for path in (root / folder).rglob("*.[ch]"))


def upward_includes(root: Path) -> Iterator[str]:
    for path in sources(root, "user"):
        if len(path.parts) == 2:  # main.c
            continue
        own = path.parts[1]
        if own not in HEIGHT:
            yield f"{path}: add user/{own}/ to LAYERS in scripts/check_layout.py"
            continue
        for header in re.findall(r'^#include "(.*/.*)"', (root / path).read_text(), re.M):
            other = header.split("/")[0]
            if other not in (own, "bpf") and HEIGHT.get(other, len(LAYERS)) >= HEIGHT[own]:
                yield f"{path}: includes {header}, but {other}/ is not below {own}/"


def namesakes(what: str, named: Iterable[tuple[str, Path]]) -> Iterator[str]:
    places = defaultdict(list)
    for name, path in named:
        places[name].append(str(path))
    for name, paths in places.items():
        if len(paths) > 1:
            yield f"{' and '.join(paths)}: each {what} {name}; rename one"


def structs(root: Path) -> Iterator[tuple[str, Path]]:
    for path in sources(root, "user") + sources(root, "bpf") + sources(root, "tests"):
        for name in re.findall(r"^struct (\w+) \{", (root / path).read_text(), re.M):
            yield name, path


def stray_unit_tests(root: Path) -> Iterator[str]:
    for path in sources(root, "tests/unit"):
        if path.parts[2] != "support" and not (root / "user" / path.parts[2]).is_dir():
            yield f"{path}: put it in a folder named as the one of user/ that it tests"


def main() -> int:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1]
    faults = [*upward_includes(root),
              *namesakes("is named", ((path.name, path) for path in sources(root, "user"))),
              *namesakes("defines struct", structs(root)),
              *stray_unit_tests(root)]
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
