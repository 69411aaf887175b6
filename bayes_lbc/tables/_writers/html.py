"""A table in HTML. Its styles are inline, so that they survive a notebook and a paste into Word."""

from html import escape

from bayes_lbc._results.summary import inert
from bayes_lbc.tables._grid import Grid

_RULE, _THIN_RULE = "2px solid", "1px solid"


def page(grid: Grid) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(grid.title or 'Table')}</title>\n</head>\n"
        f'<body style="font:11pt Times,serif">\n{_fragment(grid)}\n</body>\n</html>\n'
    )


def for_notebook(grid: Grid) -> str:
    """Also part what MathJax looks for: dollars, and the backslashes of its other delimiters."""
    return inert(_fragment(grid)).replace("\\", "<span>\\</span>")


def _fragment(grid: Grid) -> str:
    lines = [
        '<div class="bayes-lbc tex2jax_ignore mathjax_ignore">',
        f'<table style="border-collapse:collapse;border-top:{_RULE};border-bottom:{_RULE}">',
    ]
    if grid.title:
        style = "caption-side:top;text-align:left;font-weight:bold;padding:0.4em 0"
        lines.append(f'<caption style="{style}">{escape(grid.title)}</caption>')
    lines += ["<thead>", *_heading_rows(grid), "</thead>", "<tbody>"]
    for row in grid.rows:
        indent = ";padding-left:2em" if row.kind == "level" else ""
        cells = [_cell("th", row.cells[0], f"text-align:left;font-weight:normal{indent}", ' scope="row"')]
        for text, is_text in zip(row.cells[1:], grid.is_text[1:], strict=True):
            cells.append(
                _cell("td", text, "text-align:left" if is_text else "text-align:right;white-space:nowrap")
            )
        lines.append(f"<tr>{''.join(cells)}</tr>")
    lines += ["</tbody>", "</table>"]
    lines += [f'<p style="font-size:smaller;margin:0.3em 0">{escape(note)}</p>' for note in grid.notes]
    return "\n".join([*lines, "</div>"])


def _heading_rows(grid: Grid) -> list[str]:
    underlined = f"border-bottom:{_THIN_RULE}"
    above = []
    for text, _, width in grid.spans:
        # The rule is the inner element's, so that the cells' padding parts it from its neighbour's.
        inner = f'<div style="padding-bottom:0.25em;{underlined}">{escape(text)}</div>' if text else ""
        above.append(f'<th colspan="{width}" style="padding:0.25em 0.7em 0;text-align:center">{inner}</th>')
    headings = [
        _cell("th", text, f"text-align:{'left' if is_text else 'right'};{underlined}", ' scope="col"')
        for text, is_text in zip(grid.headings, grid.is_text, strict=True)
    ]
    return [f"<tr>{''.join(cells)}</tr>" for cells in (above, headings) if cells]


def _cell(tag: str, text: str, style: str, attributes: str = "") -> str:
    return f'<{tag}{attributes} style="padding:0.25em 0.7em;{style}">{escape(text)}</{tag}>'
