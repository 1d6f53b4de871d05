"""MkDocs hooks, so that the pages are written for GitHub and the site follows from them."""

import html
import posixpath
import re
from pathlib import Path, PurePosixPath
from typing import Any

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

_LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
_EQUATION = re.compile(r'<(span|div) class="arithmatex">\s*\\[(\[](.*?)\\[)\]]\s*</\1>', re.DOTALL)
_FILE = re.compile(r"^(```\w+) (file|in|into)=(\S+)$", re.MULTILINE)
_TITLES = {"file": "{}", "in": "Part of {}", "into": "Add or replace in {}"}
_OUTSIDE = "project/"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the README as the home page, and any other file outside docs/ that a page links to."""
    root = Path(config.docs_dir).parent
    waiting = ["README.md", *(f"docs/{each.src_uri}" for each in files.documentation_pages())]
    for path in waiting:
        if not path.startswith("docs/"):
            added = File.generated(config, _on_site(path), abs_src_path=str(root / path))
            added.inclusion = InclusionLevel.NOT_IN_NAV
            files.append(added)
        if path.endswith(".md"):
            linked = {_target(path, e) for e in _LINK.findall((root / path).read_text("utf-8"))}
            outside = {each for each in linked if not each.startswith(("docs/", "../"))}
            waiting += sorted(e for e in outside - set(waiting) if (root / e).is_file())
    pages = sorted((each.src_uri for each in files.documentation_pages()), key=posixpath.splitext)
    config.nav = _expanded(config.nav, pages, set(re.findall(r"[\w./-]+\.md", str(config.nav))))
    return files


def _expanded(entries: Any, pages: list[str], listed: set[str]) -> list[Any]:
    """Replace each pattern in the navigation with the pages that fit it and are not yet listed."""
    result: list[Any] = []
    for entry in entries:
        if isinstance(entry, str) and "*" in entry:
            fits = [
                e for e in pages if PurePosixPath("/", e).match(f"/{entry}") and e not in listed
            ]
            listed.update(fits)
            result += fits
        elif isinstance(entry, dict) and isinstance(inner := next(iter(entry.values())), list):
            if inside := _expanded(inner, pages, listed):
                result.append(dict.fromkeys(entry, inside))
        else:
            result.append(entry)
    return result


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Title each file's block with its name, and point each link at the site's copy.

    A link is relative to the page's place in the project.
    """
    markdown = _FILE.sub(lambda e: f'{e[1]} title="{_TITLES[e[2]].format(e[3])}"', markdown)
    here = page.file.src_uri
    path = "README.md" if here == "index.md" else f"docs/{here}".removeprefix(f"docs/{_OUTSIDE}")
    folder = posixpath.dirname(f"/{here}")
    return _LINK.sub(
        lambda link: posixpath.relpath(f"/{_on_site(_target(path, link[0]))}", folder), markdown
    )


def on_page_content(content: str, **_: object) -> str:
    """Write equations as MathML, which browsers draw with no script or web font."""

    def mathml(found: re.Match[str]) -> str:
        return convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")

    return _EQUATION.sub(mathml, content)


def _target(page: str, link: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), link))


def _on_site(path: str) -> str:
    if path == "README.md":
        return "index.md"
    return path.removeprefix("docs/") if path.startswith("docs/") else _OUTSIDE + path
