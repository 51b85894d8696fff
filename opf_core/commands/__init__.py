"""A module for each command, listed in `cli.COMMANDS`; `analysis` serves all of `ANALYSES`.

Its docstring is its help, and it has `add_arguments(parser)` and `execute(args)`. It imports the engine inside
`execute`, so that `--help` and a misspelt key are answered at once.
"""
