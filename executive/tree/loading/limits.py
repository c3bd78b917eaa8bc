"""How large a tree may be. Anything past a limit is refused before it costs time or memory."""

MAX_FILE_BYTES = 2_000_000
MAX_FILES = 64
# In one file, the palette included.
MAX_ELEMENTS = 20_000
# Characters. A name is repeated in the path of every node below it, and a port in every instance of its tree.
MAX_NAME_LENGTH = 200
MAX_ATTRIBUTE_LENGTH = 10_000
# Both counted with every subtree expanded. A tick recurses once per level, and Groot2's uids have 16 bits.
MAX_DEPTH = 100
MAX_NODES = 5_000
# Likewise; one tick may run them all.
MAX_SCRIPT_CHARACTERS = 200_000
