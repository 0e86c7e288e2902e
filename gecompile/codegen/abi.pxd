# What the static extensions and the generated ones share. Generated source includes this text.

cdef enum:
    LANES = 64  # scenarios played side by side
    MEASURES = 7  # per tier, as `simulate.outcome.Measure` names them

cdef struct Step:
    # Operands index a tier's table of values: variables, then constants; temporaries below 0.
    int operator, out, a, b, c
    int memory  # where a lag, ma or ses keeps its values

cdef struct Rule:
    const Step* steps
    const double* constants
    int step_count, constant_count, temporaries, memory
    int result
    int reads  # one bit for each variable
    int kernel  # which straight-line function plays it, in a policy kernel

cdef struct Tier:
    int order_delay, shortest_delay, longest_delay
    double inventory, flow, holding_cost, backorder_cost, order_cost, capacity
    double carried  # the share of unmet demand that becomes backlog: 1, or 0 with lost sales
    const double* delays  # laid out as the demand is; NULL when the delay is fixed

cdef struct Game:
    const Tier* tiers
    int tier_count, weeks, warmup, lanes
    bint whole_units
    double centre  # taken from orders before squaring, to keep their variance accurate
    const double* demand  # [block][week][lane]
    const volatile int* stop

cdef struct Results:
    double* costs  # [scenario]
    double* measures  # [tier][measure][scenario], or NULL
    Py_ssize_t stride  # scenarios in a row of `measures`

# Plays `count` scenarios from `first`, which starts a block. Returns 0, or 1 if memory ran out.
ctypedef int (*Play)(
    const Game* game, const Rule* rules, Py_ssize_t first, Py_ssize_t count, Results results
) noexcept nogil
