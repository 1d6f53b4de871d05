import typer

from tributaries.commands import fetch_options as options
from tributaries.commands.extras import require_extra


def check_services(services: options.Services = None) -> None:
    """Try each service that `stpm fetch` uses, and say which of them work.

    The downloads have not been run against the live services, only against mocks of them; this is
    the way to check. It downloads and reads a small sample from each, and keeps nothing. Three
    national files come whole, so it may take some minutes. The exit status is 1 if any fails.
    """
    require_extra("fetch", command="check-services")
    from tributaries.fetch.probes import probe_services
    from tributaries.fetch.services import service_urls
    from tributaries.terminal import say

    urls, failed = service_urls(services), []
    for key, title, failure in probe_services(urls, say):
        if failure is None:
            say(f"ok      {title}")
        else:
            say(f"FAILED  {title}: {failure.problem}", "bold red")
            say(f"        {failure.url}")
            failed.append(key)
    if not failed:
        say("\nEvery service gave what it was asked for.")
        return
    say("\nIf a service has moved, save these lines in a file, correct its address, and give the")
    say("file with --services:\n\nformat = 1\n[urls]")
    for key in dict.fromkeys(failed):
        say(f'{key} = "{urls[key]}"')
    raise typer.Exit(options.INCOMPLETE)
