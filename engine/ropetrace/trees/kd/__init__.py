"""kd-trees, which divide space by planes where the default builder gathers neighbours. See docs/kd-trees.md."""
