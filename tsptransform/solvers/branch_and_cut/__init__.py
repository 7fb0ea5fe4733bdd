"""Branch and cut on the corridors or on a matrix, whose cost does not grow with the width."""
