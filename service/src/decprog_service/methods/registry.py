"""Every method for one objective, in the order in which they are asked."""

from decprog_service.methods import (
    chains,
    cones,
    elimination,
    exhaustion,
    guesses,
    histories,
    in_order,
    local_search,
    milp,
    overlooking,
    parts,
    portfolios,
    prices,
    rollback,
    settled,
    tails,
    units,
    wide,
)
from decprog_service.model.problem import Method
from decprog_service.scheduling.bids import Entry
from decprog_service.scheduling.job import Job

METHODS: tuple[Entry[Job], ...] = (
    Entry(overlooking.bid),
    Entry(in_order.bid, Method.ELIMINATION, is_exact=False),
    Entry(guesses.bid_before_presolve, is_exact=False),
    Entry(tails.bid, Method.ELIMINATION),
    Entry(tails.bid_as_heuristic, is_exact=False, is_endless=True),
    Entry(settled.bid),
    Entry(parts.bid),
    Entry(prices.bid_before_elimination, Method.ELIMINATION, family="enumeration"),
    Entry(elimination.bid, Method.ELIMINATION, family="enumeration"),
    Entry(rollback.bid, Method.ELIMINATION),
    Entry(rollback.bid_as_warm_start, is_exact=False, is_endless=True),
    Entry(units.bid, Method.ELIMINATION),
    Entry(prices.bid, Method.ELIMINATION, family="enumeration"),
    Entry(prices.bid_as_heuristic, is_exact=False, is_endless=True),
    Entry(portfolios.bid, Method.ELIMINATION),
    Entry(wide.bid, Method.ELIMINATION, is_exact=False),
    Entry(guesses.bid, is_exact=False),
    Entry(local_search.bid, is_exact=False, is_endless=True),
    Entry(cones.bid, Method.ELIMINATION),
    Entry(histories.bid, Method.ELIMINATION),
    Entry(chains.bid, Method.ELIMINATION, is_exact=False),
    Entry(exhaustion.bid, Method.ELIMINATION, family="enumeration"),
    *milp.entries(milp.bid),
)
