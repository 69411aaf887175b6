"""A table in LaTeX, which needs only the package booktabs."""

import re
import unicodedata

from bayes_lbc.tables._grid import Grid

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "
    "chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_COMMANDS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # A row that began with one of these would be read as an option of the line break before it.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{
        sign: f"$\\{name}$"
        for sign, name in zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK.split(), strict=True)
    },
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "–": "--",
    "—": "---",
    "−": "$-$",
    "µ": r"$\mu$",
    "×": r"$\times$",
    "±": r"$\pm$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≠": r"$\neq$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "√": r"$\surd$",
    "′": "$'$",
}
_RAISED, _LOWERED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉"
_PIECE = re.compile(f"[{_RAISED}]+|[{_LOWERED}]+|.")


def table(grid: Grid) -> str:
    lines = [r"% Needs \usepackage{booktabs}.", r"\begin{table}[htbp]", r"\centering"]
    if grid.title:
        lines += [rf"\caption{{{_escaped(grid.title)}}}", r"\smallskip"]
    alignment = "".join("l" if is_text else "r" for is_text in grid.is_text)
    lines += [
        r"\small\setlength{\tabcolsep}{4pt}",
        r"\sbox0{%",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
    ]
    if spans := grid.spans:
        lines.append(_row([rf"\multicolumn{{{width}}}{{c}}{{{_escaped(text)}}}" for text, _, width in spans]))
        lines += [rf"\cmidrule(lr){{{start + 1}-{start + width}}}" for text, start, width in spans if text]
    lines += [_row(list(map(_escaped, grid.headings))), r"\midrule"]
    for row in grid.rows:
        lines.append((r"\quad " if row.kind == "level" else "") + _row(list(map(_escaped, row.cells))))
    # A table that is wider than the text reaches into both margins, and not off the page at the right.
    lines += [r"\bottomrule", r"\end{tabular}}\makebox[\linewidth]{\usebox0}"]
    if grid.notes:  # The box has measured the table, so that they can be as wide.
        lines.append(r"\par\smallskip\makebox[\linewidth]{\begin{minipage}{\wd0}\raggedright\footnotesize")
        lines += [*(rf"{_escaped(note)}\par" for note in grid.notes), r"\end{minipage}}"]
    return "\n".join([*lines, r"\end{table}", ""])


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _escaped(text: str) -> str:
    """Write text for pdfLaTeX. Scripts other than Latin stay as they are, for XeLaTeX or LuaLaTeX."""

    def command(match: re.Match[str]) -> str:
        piece = match[0]
        if piece[0] in _RAISED + _LOWERED:
            digits = unicodedata.normalize("NFKC", piece).replace("−", "-")
            return f"${'^' if piece[0] in _RAISED else '_'}{{{digits}}}$"
        if piece in "-'," and text[match.end() : match.end() + 1] == piece:
            return piece + "{}"  # TeX would join the pair into a dash or a quotation mark.
        return _COMMANDS.get(piece, piece)

    return _PIECE.sub(command, text)
