"""The `pcstats` command."""
