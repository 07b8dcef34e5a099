"""Compares tierwise's forecasts with what came, and its predictions with real caches in guests.
Prints the tables of docs/internals/accuracy.md. The status is 1 if a target is missed."""
import argparse
import sys
from pathlib import Path

from support.guest import KERNELS
from validate import forecast_servers, forecast_traces, real_caches
from validate.workloads import WORKLOADS

PARTS = ("servers", "traces", *real_caches.PARTS)


def main():
    parser = argparse.ArgumentParser(prog="make validate VALIDATE_ARGS=", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(PARTS)}")
    parser.add_argument("--kernel", action="append", choices=KERNELS)
    parser.add_argument("--workload", action="append", choices=WORKLOADS)
    parser.add_argument("--resume", action="store_true",
                        help="keep what the guests gave last time, and only run what is missing")
    parser.add_argument("--trace", action="append", type=Path,
                        help="a text trace for the part `traces`, in place of ../shared/traces")
    args = parser.parse_intermixed_args()
    for part in set(args.parts) - set(PARTS):
        parser.error(f"there is no part {part}; choose from {', '.join(PARTS)}")
    parts, met = args.parts or PARTS, True
    if "servers" in parts:
        met &= forecast_servers.validate()
    if "traces" in parts:
        met &= forecast_traces.validate(args.trace or forecast_traces.shared_traces())
    if caches := [part for part in real_caches.PARTS if part in parts]:
        met &= real_caches.validate(args.kernel or KERNELS, caches, args.workload or WORKLOADS,
                                    args.resume)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
