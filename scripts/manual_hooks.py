"""Makes the Markdown files at the project's root pages of the manual's site."""

import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
PAGES = {
    "README.md": "index.md",
    "CHANGELOG.md": "changelog.md",
    "CONTRIBUTING.md": "contributing.md",
}


def on_files(files, config):
    for name, page in PAGES.items():
        files.append(File.generated(config, page, content=(ROOT / name).read_text("utf-8")))
    return files


def on_page_markdown(markdown, **_):
    """On the site, all pages are in one folder."""
    link = r"(?<=\]\()(?:docs/|\.\./)?([\w.]+)"
    return re.sub(link, lambda found: PAGES.get(found[1], found[1]), markdown)
