# What the static extensions and the generated ones share. Generated source includes this text.

cdef enum:
    LANES = 64  # games played side by side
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
    bint ends_in_cap  # the last step is min(e, constant), which placing the order can do
    int reads  # one bit for each variable
    int kernel  # which straight-line function plays it, in a policy kernel

cdef struct Tier:
    int order_delay, shortest_delay, longest_delay
    double inventory, flow, holding_cost, backorder_cost, order_cost, capacity
    double least_inventory  # 0 with lost sales, and otherwise minus infinity
    const double* delays  # laid out as the demand is; NULL when the delay is fixed

cdef struct Game:
    const Tier* tiers
    int tier_count, weeks, warmup
    int lanes  # scenarios in a block: LANES or 1
    bint whole_units
    double zero  # always 0, which the compiler must not know
    double centre  # taken from orders before squaring, to keep their variance accurate
    const double* demand  # [block][week][lane]
    const volatile int* stop

cdef struct Job:
    Py_ssize_t first, scenarios  # `first` starts a block
    int policies  # 1, except that an evaluator takes up to LANES when a block is one scenario
    double* costs  # [policy][scenario]
    double* measures  # [policy][tier][measure][scenario], or NULL
    Py_ssize_t stride  # scenarios in a row of either

# `rules` is [policy][tier]. Returns 0, or 1 if memory ran out.
ctypedef int (*Play)(const Game* game, const Rule* rules, const Job* job) noexcept nogil
