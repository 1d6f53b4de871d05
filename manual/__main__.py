"""Rewrite the generated pages of docs/reference/ from the code."""

from manual.pages import FOLDER, stale_pages

for name, text in stale_pages().items():
    path = FOLDER / name
    if text is None:
        path.unlink()
    else:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8", newline="\n")
    print("Removed" if text is None else "Wrote", f"docs/reference/{name}")
