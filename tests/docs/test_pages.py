"""The README, the tutorial and the other pages work as written, and every link leads somewhere."""

import re

import pytest
import typer.main

from tests.docs.blocks import PAGES, ROOT, WRITTEN, Reader
from tributaries.cli import app


@pytest.mark.parametrize("page", [e for e in WRITTEN if not e.startswith("docs/how-to/")])
def test_a_page_works(follow, tmp_path, page):
    follow(page)
    if page == "docs/tutorial.md":
        assert (tmp_path / "results" / "report.html").stat().st_size > 1000


@pytest.mark.parametrize(
    "markdown",
    [
        "```\nstpm demo\n```",
        "```toml\nformat = 1\n```",
        "```toml file=study.toml\nformat = 1\n```",
        "```text\nnever printed\n```",
        "```math\n\\nosuch{x}\n```",
        "```sh\nstpm check absent.toml\n```",
        "Run:\n\n    stpm check absent.toml\n",
        "```sh\npip install .[absent]\n```",
        "```sh\nstpm example lake-roland\n```\n```toml into=lake-roland/waterbody.toml\na = 1\n```",
    ],
)
def test_a_block_that_is_wrong_or_untested_fails(stpm, tmp_path, monkeypatch, markdown):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(AssertionError):
        Reader(stpm).follow(markdown)


def test_a_command_that_is_only_parsed_must_parse(stpm):
    with pytest.raises(Exception, match="No such option"):
        Reader(stpm).follow("```sh\nstpm app --no-such-option\n```")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", WRITTEN)
def test_links_lead_somewhere_on_github(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        target = (ROOT / page).parent / file if file else ROOT / page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_links_every_guide():
    guides = [page for page in WRITTEN if page.startswith("docs/how-to/")]
    assert [page for page in guides if f"({page})" not in PAGES["README.md"]] == []


def test_the_commands_and_options_named_in_sentences_exist():
    commands = typer.main.get_command(app).commands
    options = {name for each in commands.values() for p in each.params for name in p.opts}
    text = "\n".join(PAGES[page] for page in WRITTEN)
    inline = re.findall(r"`([^`]+)`", re.sub(r"(?ms)^```.*?^```", "", text))
    assert {each.split()[1] for each in inline if re.match("stpm [a-z]", each)} <= set(commands)
    ours = " ".join(each for each in inline if each.startswith(("--", "stpm ")))
    assert set(re.findall(r"--[a-z\d-]+", ours)) <= options | {"--help"}
