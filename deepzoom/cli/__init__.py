"""The command line, with one thin module for each command. Nothing else in the package prints."""
