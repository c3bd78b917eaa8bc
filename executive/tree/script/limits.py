"""How large a script may be, and what it may make. The language has no loops, so these bound its time too."""

MAX_SCRIPT_LENGTH = 10_000  # characters
# Parentheses, prefix operators, `?:` and assignments within each other. Parsing and evaluating both recurse on them.
MAX_NESTING = 32
MAX_TEXT_LENGTH = 10_000  # characters in a text that a script joins
MAX_WHOLE_NUMBER = 2**63 - 1
# Of one node. Only code that is itself read from the blackboard can get there.
MAX_KEYS = 5_000
