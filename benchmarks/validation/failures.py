"""How much later a warning is read in each failure drill than undisturbed, in the same run.

It goes by the wall clock, so give it the machine to itself.
"""

from validation.checks import rows


def tables():
    found, has_passed = rows("figures and cluster")
    if not has_passed:
        raise SystemExit("a drill failed, so its figures are not whole")
    return {
        "failures": [
            ("Just before the warning", "Read, s after the origin", "Later by, s", "Ratio"),
            *((what, s, s - calm_s, s / calm_s) for what, s, calm_s in found["failures"]),
        ],
        "cancel": [
            ("A cancel, s after the click", "A warning, s after its prediction", "Ratio"),
            *((s, warning_s, s / warning_s) for s, warning_s in found["cancel"]),
        ],
    }
