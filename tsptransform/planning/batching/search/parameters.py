"""The tuning of the search. The defaults were chosen on generated days and published sets."""

from typing import NamedTuple


class Moves(NamedTuple):
    """How the kernels draw their moves. Chances are shares of 1; noise is in temperatures."""

    # What a move takes out
    strings: float = 0.7  # chance of strings of stops, where lines have a choice; else of orders
    string_carts: int = 3  # at most
    string_stops: int = 8  # at most, on each cart
    rivals: float = 0.5  # chance that a further one holds a bin of the first line's pool
    whole_strings: float = 0.1  # chance that the orders of those stops come out whole
    chain: float = 0.8  # chance that orders are chosen to take each other's places; else at random
    chains_tried: int = 2
    links: int = 2  # of a chain, at most
    chain_noise: float = 2.0
    backlog: float = 0.6  # with a goal: chance that an order is offered to all carts or rounds
    outsiders: float = 0.3  # and that other moves try an order or two of the backlog
    rescue: float = 0.3  # chance that orders which were left out are tried again
    optimism: float = 1.0  # the benefit of the doubt that an estimate gets, in temperatures

    # How it is put back
    shun_origin: float = 0.7  # chance that the first order may not go back where it was
    venture: float = 0.3  # chance that the first order of a backlog need not pay for itself
    other_carts: int = 6  # tried for an order, beside those that the move has touched
    new_cart: float = 0.3  # chance that an empty cart is tried too
    trust: float = 0.8  # in an estimate, when it tells against a cart
    cart_noise: float = 0.5
    bin_noise: float = 2.0  # at most
    ejections: int = 6  # how often in a move a line may take a bin from another cart
    ejection: float = 1.0  # chance that a move allows that

    # Shares of the work
    polish: float = 0.15  # for 2-opt and Or-opt
    exchanges: float = 0.7  # for plain swaps, with a sweep


class Phase(NamedTuple):
    """One fall of the temperature. It and the stiffness are shares of what an order costs."""

    hot: float
    cold: float
    by_sweep: bool = False
    stiffness: float = 0  # of the penalty on overloads, if the phase consists of relocations
    gathers: bool = False  # whether carts are charged for dispersion at first


class Dispersion(NamedTuple):
    """The charge that draws a cart's picks into few corridors, and the moves that suit it."""

    charge: float = 0.5  # for a cart's first pick in a corridor, as a share of its length
    power: float = 0.6  # of the picks in a corridor, with which the charge grows
    fading: tuple[float, float] = (0.6, 0.85)  # the stretch of a phase over which it falls to 0
    heating: tuple[float, float] = (3.8, 1.6)  # factors on the temperature, before and after that
    moves: Moves = Moves(
        strings=0.6, string_stops=10, rivals=0.7, chain_noise=3.0, shun_origin=0.45,
        new_cart=0.15, bin_noise=1.0, ejections=10, polish=0.07,
    )  # fmt: skip


class Relocating(NamedTuple):
    """How relocations price the room on carts, and get back within the limits."""

    slack: float = 3.0  # typical orders, by which a cart may be overloaded
    first_price: float = 0.45  # of a cart's room, as a share of its walking
    step: float = 0.1  # of a price, as a share of the stiffness
    optimism: float = 3.0  # the benefit of the doubt that an estimate gets, in temperatures
    stay: float = 0.1  # chance that an order with nowhere to go chooses its bins anew
    stale: int = 4  # changes after which a cart's detours are made anew
    unpolished: int = 8  # and after which its tour is shortened
    last_share: float = 0.2  # of the last epoch, in which the penalty grows ever stiffer
    last_factor: float = 8.0
    repair_share: float = 0.15  # of the seconds
    repair_step: float = 0.3
    repair_stages: int = 120  # at most; some 20 usually do
    repair_factor: float = 1e9
    repair_turns: int = 12  # for each overloaded cart in one such stage, at most


class Tuning(NamedTuple):
    """Which phases a day gets, and how their work is cut up. Work is in rough nanoseconds."""

    moves: Moves = Moves()
    relaxation: Relocating = Relocating()
    dispersion: Dispersion = Dispersion()
    descent: Phase = Phase(0.02, 0.005)
    by_sweep: Phase = Phase(0.18, 0.02, by_sweep=True)
    by_tours: Phase = Phase(0.5, 0.06, gathers=True)
    by_relocations: Phase = Phase(0.2, 0.035, stiffness=0.36)  # divided by a cart's orders
    by_rounds: Phase = Phase(0.3, 0.03)  # with a wall or a goal
    finish: Phase = Phase(0.04, 0.01)
    finish_share: float = 0.1  # after relocations
    sweep_share: float = 0.05  # for a finish with the bins fixed, after tours
    reheat: float = 0.6  # of the usual first temperature, if a large plan is annealed again
    enough_work: float = 3e5  # for one try, times the orders and the lines; more go to further ones

    # With fewer than these, ruin and recreate does as well as relocations, or better.
    orders_to_relax: int = 500
    carts_to_relax: int = 10
    orders_of_a_cart_to_relax: int = 4

    # The most orders in a part, and the work for each before the plan is cut anew
    part_by_sweep: int = 500
    part_by_tours: int = 2500
    part_of_a_backlog: int = 30_000  # served ones; an order should be offered to all carts
    part_in_time: int = 800
    part_by_relocations: int = 5000
    picks_of_a_matrix: int = 1500
    epoch_work: float = 1e6
    relocation_epoch_work: float = 4e5
    matrix_work: float = 3e9  # that makes a part's own matrix worth building

    # One temperature is held for a stage.
    stages: int = 200
    least_stage: float = 1e5
    most_stage: float = 5e6
    most_live_detours: int = 400  # of a cart, if they are to be kept up to date within a move
    spare_carts: int = 16
    most_carts_to_overload: int = 60  # among more, some cart would nearly always be overloaded
    kink: float = 0.1  # at first, by which a missed goal costs more than a surplus earns
    kink_power: float = 4.0  # of the progress, with which that grows until a surplus earns nothing
    prize_step: float = 8.0  # the logarithm of how far a goal's prize may move in one run
    feasible_share: float = 0.15  # of the moves, that the penalty on overloads aims to leave so
