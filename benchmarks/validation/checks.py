"""Figures that tests measure on their way, and hand to the fixture `row`."""

import json
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

from validation.records import ROOT

HEADS = {
    "measurements": ("Quantity", "Against", "Largest difference"),
    "telegrams": ("Class", "Forecasts", "The same as JMA's", "Within one", "One lower"),
    "calibration": ("Earthquake", "Before", "After"),
    "simulated-maps": ("Experiment", "The other way", "Scenario and spline"),
    "maps": ("Earthquake", "A quarter given", "With station terms", "The nearest 20 lost"),
}


def rows(markers):
    """By table, and whether all those tests passed."""
    found = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        options = "-q", "-m", markers, f"--junitxml={report}", "-o", "junit_family=xunit1"
        done = subprocess.run([sys.executable, "-m", "pytest", *options], cwd=ROOT, check=False)
        for own in ElementTree.parse(report).iter("property"):
            found[own.get("name")].append(json.loads(own.get("value")))
    return found, done.returncode == 0


def tables():
    found, has_passed = rows("figures and not cluster")
    if not has_passed:
        raise SystemExit("a test failed, so its figures are not whole")
    return {name: [head, *found[name]] for name, head in HEADS.items()}
