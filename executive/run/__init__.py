"""One run, from its checks to its last process."""
