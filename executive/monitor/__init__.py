"""Everything that only watches a run. It lives in a process of its own, so that it cannot hold up a tick."""
