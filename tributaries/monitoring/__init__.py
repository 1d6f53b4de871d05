"""`stpm samples`, `stpm regress` and `stpm duration`: their files and terminal output."""
