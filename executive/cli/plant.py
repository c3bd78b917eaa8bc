"""Commands for the link to a plant."""

COMMANDS = ()
