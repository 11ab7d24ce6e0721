"""The list of the pages in a folder, and the head by which it knows them."""

import html
import re
from pathlib import Path
from urllib.parse import quote

from stvlib import files

ASSETS = Path(__file__).with_name("assets")
# The browser itself then refuses any request, and any script that is not in the file.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
_SUMMARY = re.compile(rb'<meta name="stvlib-page" content="([^"]+)">')


def head(title: str, summary: str = "") -> str:
    return f"""<meta charset="utf-8">
<meta name="stvlib-page" content="{html.escape(summary)}">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{html.escape(title)}</title>
<style>
{(ASSETS / "page.css").read_text(encoding="utf-8")}</style>"""


def write_index(folder: files.PathLike) -> Path:
    """Write index.html; or _index.html, if a study has taken that name."""
    written = None
    # Other jobs write their pages and this index meanwhile. Whoever writes last looks again.
    while (pages := _pages(Path(folder))) != written:
        taken = "index.html" in map(str.lower, pages)
        path = Path(folder, "_index.html" if taken else "index.html")
        rows = "\n".join(
            f'<li><a href="{quote(name)}">{html.escape(Path(name).stem)}</a> '
            f'<span class="quiet">{html.escape(summary)}</span></li>'
            for name, summary in pages.items()
        )
        body = f'<header><h1>Studies</h1></header>\n<ul id="studies">\n{rows}\n</ul>'
        text = f"<head>\n{head('Studies')}\n</head>\n<body>\n{body}\n</body>"
        files.write_text(path, f'<!doctype html>\n<html lang="en">\n{text}\n</html>\n')
        written = pages
    return path


def _pages(folder: Path) -> dict[str, str]:
    found = {}
    for path in sorted(folder.glob("*.html")):
        try:
            with open(path, "rb") as stream:
                summary = _SUMMARY.search(stream.read(512))
        except OSError:  # Snakemake has removed it, to write it again
            continue
        if summary:
            found[path.name] = html.unescape(summary[1].decode(errors="replace"))
    return found
