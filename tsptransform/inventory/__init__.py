"""The ledger of what is left in stock, and the rules for what an order may take.

Orders are served in turn. For each, the `ledger` makes an offer: `claims` that say which rows its
lines must take under rules such as FEFO, and among which a route may choose. A wave routes each
offer and takes the picks out, sparing the `reservations` of later orders. For batching,
`allotment` settles the rules for all orders at once, and leaves pools of bins that the search may
deal out freely.
"""
