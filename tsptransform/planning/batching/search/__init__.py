"""The batching search: ruin and recreate under simulated annealing.

A plan is a set of picks, each some pieces of a line that a cart takes from a bin (`state`). A move
takes a few picks or orders off their carts (`ruin`), and puts each back where it adds least, with
its round, zone, cart and bin chosen anew (`recreate`). A worse plan is accepted now and then, and
ever less often (`annealing`, `annealer`). Carts are measured as `tours` or, with fixed bins in a
narrow warehouse, exactly by `sweeps`; tables of `detours` tell where to look, and `queues` when
each trip runs. On a large day without times, most of the work goes to `relocations`. The `driver`
chooses the phases, and cuts a large plan into `parts` for the workers. The tuning is in
`parameters`.
"""
