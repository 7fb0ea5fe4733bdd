"""Where goods should lie: slotting and put-away.

`racks` makes slots of the bins, parcels of the stock, and a tour of each past order. `estimate`
prices a move on those tours, and `search` takes the best moves one by one and then anneals the
rest. An estimate can flatter, so `slotting` first searches without the latest days, and plans those
with `batch` before and after the moves. Only if that shows a gain does it propose any.
"""
