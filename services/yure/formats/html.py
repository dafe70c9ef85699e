"""What the plain pages are made of, and their tables as text."""

import io
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLE = """
body{font:16px/1.45 system-ui,sans-serif;color:#1b2430;max-width:66rem;margin:auto;padding:1rem}
ul{display:grid;grid-template-columns:repeat(auto-fit,minmax(13rem,1fr));gap:.8rem;padding:0}
li{list-style:none;background:#f1f4f8;border-radius:.4rem;padding:.8rem}
li b{display:block;font-size:2rem}small{color:#566}svg{width:100%;height:auto}div{overflow-x:auto}
table{border-collapse:collapse;width:100%;font-size:.8rem;font-variant-numeric:tabular-nums}
td,th{text-align:left;padding:.25rem .4rem;border-bottom:1px solid #dde;white-space:nowrap}
.wraps td{white-space:normal;vertical-align:top;min-width:6.5em}th{white-space:normal}
dt{font-weight:700}dd{margin:0 0 .5rem}p,h1{overflow-wrap:anywhere}
"""


def page(title: str, body: str) -> str:
    return f"""<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<link rel="icon" href="data:,"><title>{escape(title)}</title><style>{_STYLE}</style>
<h1>{escape(title)}</h1>
{body}"""


def cards(figures: Iterable[tuple[str, str]]) -> str:
    """Each is a figure, and what it means as HTML."""
    return f"<ul>{''.join(f'<li><b>{figure}</b>{meaning}' for figure, meaning in figures)}</ul>"


def table(rows: Sequence[Sequence[str]], *, wraps: bool = False) -> str:
    head, *body = (
        "<tr>" + "".join(f"<{'td' if k else 'th'}>{escape(cell)}" for cell in row)
        for k, row in enumerate(rows)
    )
    kind = ' class="wraps"' * wraps
    return f"<div><table{kind}>{head}{''.join(body) or '<tr><td>none'}</table></div><p>"


def aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def svg(figure: "Figure") -> str:
    from matplotlib import rc_context

    out = io.StringIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "yure"}):
        figure.savefig(out, format="svg", metadata={"Date": None})
    return "<svg" + out.getvalue().partition("<svg")[2]
