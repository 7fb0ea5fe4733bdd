"""The ledger of what is left in stock, and the rules for what an order may take."""
