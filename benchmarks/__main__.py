"""`python -m benchmarks NAME` prints figures and targets, and exits 1 if a target is missed."""

import argparse
import sys
from importlib import import_module

from benchmarks.data import FOLDER, generated_files
from benchmarks.harness import Sheet, names


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("name", choices=names())
    parser.add_argument("--small", action="store_true", help="a quick run that judges no target")
    arguments = parser.parse_args()
    sheet = Sheet(small=arguments.small)
    import_module(f"benchmarks.{arguments.name.replace('-', '_')}").run(sheet)
    if generated_files:
        sheet.say(f"\nThese figures rest on GENERATED data: {FOLDER} lacks the real files.")
    return int(bool(sheet.missed) and not sheet.small)


if __name__ == "__main__":
    sys.exit(main())
