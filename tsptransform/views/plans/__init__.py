"""The summary, sheets, pictures and overview page of a batch plan."""
