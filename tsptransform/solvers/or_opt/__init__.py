"""Our own ATSP heuristic, so that the chain has a quick solver on every install."""
