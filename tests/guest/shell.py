"""Runs a shell script in a new guest that has tierwise, and ends with the script's status.

    echo 'tierwise check' | PYTHONPATH=tests python3 tests/guest/shell.py 6.1 --mount xfs
"""
import argparse
import sys

from support.guest import MKFS_OPTIONS, Guest
from support.guest_image import KERNEL_PACKAGES
from support.product import BINARY


def main():
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kernel", choices=KERNEL_PACKAGES)
    parser.add_argument("script", nargs="?", type=argparse.FileType(), default=sys.stdin)
    parser.add_argument("--program", action="append", default=[],
                        help="a program of this machine to take along, by name or path")
    parser.add_argument("--mount", choices=MKFS_OPTIONS, help="make this at /mnt/scratch")
    parser.add_argument("--fetch", action="append", default=[], metavar="FILE",
                        help="a file to bring back into the current folder")
    args = parser.parse_intermixed_args()
    script = args.script.read()
    with Guest(args.kernel) as guest:
        guest.install(BINARY, *args.program)
        if args.mount:
            guest.mount(args.mount)
        done = guest.run(script, status=None)
        sys.stdout.write(done.stdout)
        sys.stderr.write(done.stderr)
        if done.returncode == 0:
            for path in args.fetch:
                guest.fetch(path, ".")
    return done.returncode


if __name__ == "__main__":
    sys.exit(main())
