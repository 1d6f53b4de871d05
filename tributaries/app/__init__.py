"""The local page of `stpm app`. Only `guard`, `routes` and `server` need Flask."""
