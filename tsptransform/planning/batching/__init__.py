"""Batching: groups orders onto carts, and chooses trips, bins and routes together."""
