"""Every generated page, and which of the committed ones are out of date."""

from pathlib import Path

from manual import api, columns, commands, formats, keys, parameters

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
NOTICE = "<!-- Generated from the code by `python -m manual`. Do not edit. -->"


def generated_pages() -> dict[str, str]:
    """Return each page's text, by its path under docs/reference/."""
    pages = commands.pages() | keys.pages() | columns.pages() | parameters.pages() | api.pages()
    pages |= formats.pages()
    return {
        name: "\n\n".join(filter(None, [title, NOTICE, *blocks])) + "\n"
        for name, (title, *blocks) in pages.items()
    }


def stale_pages() -> dict[str, str | None]:
    """Return the new text of each page that differs, or None for one that is no longer made."""
    saved = {
        path.relative_to(FOLDER).as_posix(): path.read_text("utf-8")
        for path in FOLDER.rglob("*.md")
    }
    wanted = generated_pages()
    gone = [
        name for name, text in saved.items() if NOTICE in text.splitlines() and name not in wanted
    ]
    changed = {name: text for name, text in wanted.items() if saved.get(name) != text}
    return {**changed, **dict.fromkeys(gone)}
