"""Measures the parts that are named, or all, and prints their tables."""

import argparse
import re
from importlib import import_module

from validation.records import ROOT
from validation.tables import markdown

PAGE = ROOT / "docs/validation.md"
PARTS = (
    "fit sequences peaks restart gains calibration plan long_period lost_stations checks failures"
)


def write(name, table):
    start, end = f"<!-- table: {name} -->\n", "<!-- end -->"
    page, count = re.subn(f"(?s){start}.*?{end}", lambda _: start + table + end, PAGE.read_text())
    if count != 1:
        raise SystemExit(f"{PAGE} must have one place for the table {name}, and has {count}")
    PAGE.write_text(page)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=PARTS)
    parser.add_argument("--write", action="store_true", help="into docs/validation.md")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS.split()):
        parser.error(f"there is no part {', '.join(unknown)}; choose from {PARTS}")
    for part in arguments.parts or PARTS.split():
        for name, rows in import_module(f"validation.{part}").tables().items():
            print(f"\n{name}\n{markdown(rows)}", flush=True)
            if arguments.write:
                write(name, markdown(rows))
