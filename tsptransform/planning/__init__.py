"""Plans a day of orders: as a wave with one walk for each order, or in batches on carts."""
