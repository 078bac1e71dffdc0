"""The command line: a thin file a command, and the only place that prints."""
