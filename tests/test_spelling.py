"""The source, the examples and the manual are in US English."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDERS = ["stpm", "hydrology_inputs", "gis", "tributaries", "docs", "scripts", "validation"]
SUFFIXES = {".py", ".md", ".toml", ".html", ".ipynb"}
BRITISH = re.compile(
    r"(?:behavi|col|fav|harb|hon|lab|neighb|od|vap)our"
    r"|(?:cent|fib|lit|met)re(?:s|d)?(?![a-z])"
    r"|(?:author|categor|character|custom|final|initial|maxim|minim|normal|optim|organ|priorit"
    r"|recogn|standard|summar|urban|util|vector|visual|volatil)is(?:e|ing|ation)"
    r"|analys(?:e|ed|ing)\b|(?:cancel|channel|label|level|model|total|travel)l(?:ed|ing|er)"
    r"|programmes?\b|licence|catalogue|judgement|artefact|sulph|faecal|\bgrey|whilst|amongst"
    r"|\b(?:after|back|to)wards|\bper cent\b"
)
EXCEPTED = re.compile(
    r"centre=|\"centre\"|`centre`|centred_intercept"  # released columns of regression.csv
    r"|liters?\|litre\S*|meter\|metre"  # units as users' files may spell them
    r"|semi_major_metre|cancelled|aria-labelledby"  # names in pyproj, Python and HTML
    r"|modelling surface drainage"  # the title of a paper
)


def test_there_are_no_british_spellings():
    files = [each for folder in FOLDERS for each in (ROOT / folder).rglob("*")]
    found = [
        f"{file.relative_to(ROOT)}: {word}"
        for file in [*ROOT.glob("*.md"), *files]
        if file.suffix in SUFFIXES
        for word in BRITISH.findall(EXCEPTED.sub("", file.read_text("utf-8").lower()))
    ]
    assert not found
