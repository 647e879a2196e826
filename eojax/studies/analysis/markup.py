"""Headings, paragraphs and tables as plain text, Markdown, LaTeX or HTML. Text stays text in each."""

import base64
import html
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ...results.report.page import asset


class Heading(NamedTuple):
    level: int  # 1 or 2
    text: str


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    text_columns: tuple[int, ...]  # the others hold numbers


class Picture(NamedTuple):
    png: bytes
    caption: str


Block = str | Heading | Table | Picture


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)


def plain(blocks: Iterable[Block]) -> str:
    lines = []
    for block in blocks:
        if isinstance(block, Heading):
            lines += ["", block.text]
        elif isinstance(block, Table):
            rows = [block.header, *block.rows]
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            for row in rows:
                cells = (
                    f"{cell:{'<' if at in block.text_columns else '>'}{widths[at]}}" for at, cell in enumerate(row)
                )
                lines.append("  " + "  ".join(cells).rstrip())
        elif isinstance(block, str):
            lines.append(f"  {block}")
    return "\n".join(map(_one_line, lines)).strip()


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*\[\]|~$#]|(?<!\w)_|_(?![^\W_])", r"\\\g<0>", html.escape(_one_line(text), quote=False))


def markdown(title: str, blocks: Iterable[Block]) -> str:
    parts = [f"# {_markdown_text(title)}"]
    for block in blocks:
        if isinstance(block, Heading):
            parts.append(f"{'#' * (block.level + 1)} {_markdown_text(block.text)}")
        elif isinstance(block, Table):
            head, *body = ([*map(_markdown_text, row)] for row in (block.header, *block.rows))
            rule = ["---" if at in block.text_columns else "---:" for at in range(len(head))]
            parts.append("\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body)))
        elif isinstance(block, str):
            parts.append(_markdown_text(block))
    return "\n\n".join(parts) + "\n"


_LATEX_SIGNS = {"\\": "backslash", "^": "asciicircum", "~": "asciitilde", "<": "less", ">": "greater", "|": "bar"}
_LATEX = str.maketrans(
    {sign: rf"\text{name}{{}}" for sign, name in _LATEX_SIGNS.items()}
    | {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # at the start of a row, these would belong to the \\ before it
)
_LATEX_OPENING = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\newcommand{\fitted}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}}
\begin{document}"""


def latex(title: str, blocks: Iterable[Block]) -> str:
    """A whole document. Each table is a plain `tabular` with booktabs rules, for pasting into a paper."""

    def text(given: str) -> str:
        return _one_line(given).translate(_LATEX)

    parts = [_LATEX_OPENING, rf"\section*{{{text(title)}}}"]
    for block in blocks:
        if isinstance(block, Heading):
            parts.append(rf"\{'sub' * block.level}section*{{{text(block.text)}}}")
        elif isinstance(block, Table):
            head, *body = (" & ".join(map(text, row)) + r" \\" for row in (block.header, *block.rows))
            columns = "".join("l" if at in block.text_columns else "r" for at in range(len(block.header)))
            table = rf"\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule", *body, r"\bottomrule"
            parts.append("\n".join([r"\fitted{%", *table, r"\end{tabular}}"]))
        elif isinstance(block, str):
            parts.append(text(block))
    return "\n\n".join([*parts, r"\end{document}"]) + "\n"


def _html_table(table: Table) -> str:
    def row(tag: str, cells: list[str]) -> str:
        kinds = ("" if at in table.text_columns else ' class="number"' for at in range(len(cells)))
        inner = "".join(f"<{tag}{kind}>{html.escape(cell)}</{tag}>" for kind, cell in zip(kinds, cells, strict=True))
        return f"<tr>{inner}</tr>"

    rows = "\n".join([row("th", table.header), *(row("td", cells) for cells in table.rows)])
    return f'<div class="wide"><table>{rows}</table></div>'


def page(title: str, blocks: Iterable[Block]) -> str:
    """It holds its own pictures and style, and has no script."""
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    parts = [
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        f"<title>{html.escape(title)}</title><style>{asset('style.css')}</style></head>",
        f'<body class="comparison"><h1>{html.escape(title)}</h1><section>',
    ]
    for block in blocks:
        if isinstance(block, Heading):
            tag = f"h{block.level + 1}"
            parts.append("</section><section>" * (block.level == 1) + f"<{tag}>{html.escape(block.text)}</{tag}>")
        elif isinstance(block, Table):
            parts.append(_html_table(block))
        elif isinstance(block, Picture):
            parts.append(
                f'<img alt="{block.caption}" src="data:image/png;base64,{base64.b64encode(block.png).decode()}">'
            )
        else:
            parts.append(f"<p>{html.escape(block)}</p>")
    return "\n".join([*parts, "</section></body></html>\n"])


WRITERS: dict[str, Callable[[str, Iterable[Block]], str]] = {".html": page, ".md": markdown, ".tex": latex}
