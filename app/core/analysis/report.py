"""Results as one HTML file that needs no other file, no script and no network."""

from base64 import b64encode
from datetime import datetime
from html import escape
from pathlib import Path
from string import Template

from app import __version__
from app.core.analysis.drawing.files import render, save
from app.core.analysis.results import Item, Plot, Results, Table
from app.core.errors import InputError
from app.core.resources import resource
from app.core.saving import replace_file
from app.core.storage.folder import safe_name
from app.core.storage.hdf5 import cannot_write
from app.core.types import Progress, no_progress


def check_report_path(path: Path) -> None:
    """A report replaces an older one, so it must not be able to take a recording's name."""
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise InputError(f"{path} cannot hold a report. Give a file name that ends in .html.")


def write_report(results: Results, path: Path, progress: Progress = no_progress) -> None:
    check_report_path(path)
    simulated, total = bool(results.simulated), sum(len(s.items) for s in results.sections)
    contents, body, done = [], [], 0
    for number, section in enumerate(results.sections, 1):
        contents.append(f'<a href="#s{number}">{escape(section.title)}</a>')
        body.append(f'<section id="s{number}"><h2>{escape(section.title)}</h2>')
        for item in section.items:
            progress(done / total)
            body.append(_html(item, simulated))
            done += 1
        body.append("</section>")
    banner = f"SIMULATED, in whole or in part: {'; '.join(results.simulated)}."
    page = Template(resource("templates", "report.html").read_text("utf-8")).substitute(
        title=escape(results.title + " (simulated)" * simulated),
        made=f"{datetime.now():%Y-%m-%d %H:%M} by ErrP Workstation {__version__}",
        banner=f'<p class="banner">{escape(banner)}</p>' * simulated,
        contents="\n".join(contents),
        body="\n".join(body),
    )
    _make_folder(path.parent)
    replace_file(path, page.encode(errors="replace"))


def write_files(results: Results, folder: Path) -> None:
    """Every plot as PNG and SVG, and every table as CSV, numbered as in the report."""
    _make_folder(folder)
    items = [
        i for section in results.sections for i in section.items if isinstance(i, Plot | Table)
    ]
    for number, item in enumerate(items, 1):
        for suffix in ("png", "svg") if isinstance(item, Plot) else ("csv",):
            name = f"{number:02d}_{safe_name(item.title)}.{suffix}"
            save(item, folder / name, bool(results.simulated))


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from error


def _html(item: Item, simulated: bool) -> str:
    title = escape(item.title)
    if not isinstance(item, Plot | Table):
        return f"<h3>{title}</h3>" * bool(title) + f"<p>{escape(item.text)}</p>"
    mark = ' <span class="mark">simulated</span>' * (simulated and isinstance(item, Table))
    if isinstance(item, Plot):
        source = b64encode(render(item, "svg", simulated)).decode()
        content = f'<img alt="{title}" src="data:image/svg+xml;base64,{source}">'
    else:
        content = _table(item)
    note = f"<figcaption>{escape(item.note)}</figcaption>" * bool(item.note)
    return f"<figure><h3>{title}{mark}</h3>{content}{note}</figure>"


def _table(table: Table) -> str:
    def row(tag: str, texts: list[str]) -> str:
        cells = (
            f"<{tag}{' class=n' * bool(column.format)}>{escape(text)}</{tag}>"
            for column, text in zip(table.columns, texts, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>\n"

    rows = [row("td", texts) for texts in table.texts()]
    body = len(rows) - table.footer
    return (
        f'<div class="scroll"><table><thead>{row("th", table.header)}</thead>'
        f"<tbody>{''.join(rows[:body])}</tbody><tfoot>{''.join(rows[body:])}</tfoot></table></div>"
    )
