# What the static extensions and the generated ones share. Generated source includes this text.
# What a `void*` points to is in the 32-bit or 64-bit numbers of the simulator that reads it.

cdef enum:
    BLOCK_LANES = 64  # the fewest games played side by side; a row of 32-bit numbers has two blocks
    MEASURES = 8  # per tier, as `simulate.outcome.Measure` names them

cdef struct Step:
    # Operands index a tier's table of values: variables, then constants; temporaries below 0.
    int operator, out, a, b, c, d
    int memory  # where an operator with memory keeps its values
    # Its inputs are `a` and `b`, and its weights are the constants from `c` on.
    short season, lead_series  # its `m`; its first series of a lead time

cdef struct Rule:
    const Step* steps
    const double* constants
    int step_count, constant_count, temporaries, memory
    int lead_series  # their length depends on the tier, so they lie after `memory`
    int result
    bint ends_in_cap  # the last step is min(e, constant), which placing the order can do
    int reads  # one bit for each variable
    int kernel  # which straight-line function plays it, in a policy kernel

cdef struct Tier:
    int order_delay, shortest_delay, longest_delay
    double inventory, flow, holding_cost, backorder_cost, order_cost, capacity
    double least_inventory  # 0 with lost sales, and otherwise minus infinity
    int lead
    double damped  # see `rules.recurrence`
    const void* terms  # a row for each of `codegen.native.LANE_TERMS`
    const void* delays  # [group of `lanes`][week][lane]; NULL when the delay is fixed
    int supplier, first_customer, next_customer  # the last is of its own supplier; -1 for none
    int demand_row  # the customer demand at or below it
    int shelf_life  # 0 if its stock keeps
    bint issues_oldest

cdef struct Game:
    const Tier* tiers
    int tier_count, weeks, warmup
    int last_week  # where play ends; the items of a panel may be shorter than `weeks`
    int lanes  # scenarios stored side by side: a row of them, or 1
    bint whole_units
    double zero  # always 0, which the compiler must not know
    double centre  # taken from orders before squaring, to keep their variance accurate
    const void* demand  # [group of `lanes`][week][row][lane]
    const void* weights  # of each week's cost, laid out as delays are; NULL for 1
    const void* inputs  # of a history: [group of `lanes`][week][tier][input][lane]; or NULL
    const volatile int* stop
    int demand_rows  # 1 on a chain
    void* forecasts  # room for those that policies share, which starts as zeros
    Py_ssize_t forecast_bytes

cdef struct Job:
    Py_ssize_t first, scenarios  # `first` starts a block
    int policies  # 1, except that an evaluator takes up to BLOCK_LANES when a block is one scenario
    double* costs  # [policy][scenario]
    double* measures  # [policy][tier][measure][scenario], or NULL
    Py_ssize_t stride  # scenarios in a row of either

# `rules` is [policy][tier]. Returns 0, or 1 if memory ran out.
ctypedef int (*Play)(const Game* game, const Rule* rules, const Job* job) noexcept nogil
