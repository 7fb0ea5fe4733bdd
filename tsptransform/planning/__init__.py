"""Plans a day of orders: as a wave with one walk for each order, or in batches on carts.

`waves` and `batching` begin with the same `Day` and the same ledger. `again` changes a batch plan
that is under way, and `outputs` writes a result's files and sheets.
"""
