"""Ways to skip steps: BLA with its table, and the tile series."""
