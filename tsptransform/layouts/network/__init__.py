"""The network of corridors beneath the layouts that users name."""
