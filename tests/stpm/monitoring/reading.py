"""What the tests of the samples reader look at."""

from stpm.support.provenance import recording


def bounds(samples):
    return list(zip(samples.results["low"], samples.results["high"], strict=True))


def warnings_of(samples):
    with recording() as record:
        samples.warn_of_doubts()
    return " ".join(record.warnings)
