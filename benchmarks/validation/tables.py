"""A table is a list of rows, and the first is its head. Numbers are shown to two decimals."""

import math


def markdown(rows):
    head, *body = ([cell(value) for value in row] for row in rows)
    lines = (f"| {' | '.join(row)} |" for row in body)
    return "\n".join([f"| {' | '.join(head)} |", "|---" * len(head) + "|", *lines, ""])


def cell(value, form=".2f"):
    if isinstance(value, str | int):
        return str(value)
    return "" if value is None or math.isnan(value) else format(value, form).replace("-", "−")


def share(score):
    """Of a score from `yure score`."""
    return f"{score['share']:.0%} of {score['of']}" if score["of"] else ""


def share_of(hits, form=".0%"):
    return f"{hits.mean():{form}} of {len(hits)}" if len(hits) else ""
