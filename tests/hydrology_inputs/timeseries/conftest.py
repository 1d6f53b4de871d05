import pytest

from stpm.support.provenance import recording


@pytest.fixture
def run(tmp_path):
    """Call a reader on some lines of text, and keep its warnings as one text."""

    def run(reader, lines, *arguments, **options):
        path = tmp_path / "series.txt"
        path.write_text("\n".join(lines) + "\n", "utf-8")
        with recording() as record:
            result = reader(path, *arguments, **options)
        run.warnings = "\n".join(record.warnings)
        return result

    return run
