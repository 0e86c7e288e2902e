"""Feeds a generated simulator: one batch of policies, shared between threads without the GIL."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, nanosleep, timespec

from gecompile.codegen.abi cimport BLOCK_LANES, Game, Job, Play, Rule, Tier
from gecompile.codegen.program cimport read_rule
from gecompile.support.rows cimport Rows, row_at, row_size

from gecompile.rules.recurrence import damped_periods

cdef extern from * nogil:
    """
    #include <sched.h>
    #define add_to(counter, amount) __atomic_fetch_add(counter, amount, __ATOMIC_SEQ_CST)
    #define read_of(place) __atomic_load_n(place, __ATOMIC_SEQ_CST)
    #define write_to(place, value) __atomic_store_n(place, value, __ATOMIC_SEQ_CST)
    """
    void write_to(int64_t* place, int64_t value)
    int64_t add_to(int64_t* counter, int64_t amount)
    int64_t read_of(int64_t* place)
    int sched_yield()

BLOCK = BLOCK_LANES
cdef double SIGNAL_SECONDS = 0.1  # long windows make a batch far slower than its size suggests
cdef long NAP_NANOSECONDS = 2_000_000  # a batch that only fills gaps takes many times as long


cdef inline Py_ssize_t parts(Py_ssize_t count, Py_ssize_t size) noexcept:
    return (count + size - 1) // size


cdef Py_ssize_t constant_count(Rows programs, Py_ssize_t program) noexcept:
    cdef const char* row = row_at(programs, program)
    cdef const char* end = row + row_size(programs, program)
    cdef Py_ssize_t count = 0
    cdef Rule rule
    while row != end:
        row = read_rule(row, &rule)
        count += rule.constant_count
    return count


cdef const char* start_of(array, like) except? NULL:
    if array is None:
        return NULL
    if array.dtype != like.dtype or not array.flags.c_contiguous:
        raise ValueError("the arrays must be contiguous, and of one type")
    return <const char*><size_t>array.ctypes.data


@cython.final
cdef class NativeProblem:
    """Chains and their scenarios, as a generated simulator reads them.

    One chain serves every block, or each block has its own, with its own number of weeks.
    """

    cdef Game game
    cdef Py_ssize_t scenarios, chains
    cdef const int64_t[::1] last_weeks
    cdef object arrays  # keeps them alive

    def __cinit__(
        self, problem, chains, const int64_t[::1] last_weeks, terms, demand, delays, weights,
        inputs, double centre, forecasts=None,
    ):
        cdef Py_ssize_t block, index, count = len(problem.tiers)
        cdef Tier* tiers = <Tier*>calloc(len(chains) * count, sizeof(Tier))
        if tiers == NULL:
            raise MemoryError
        self.game.tiers = tiers
        self.game = Game(
            tiers, count, demand.shape[1], problem.warmup if weights is None else 0, 0,
            demand.shape[3], problem.whole_units, 0, centre, start_of(demand, demand),
            start_of(weights, demand), start_of(inputs, demand), NULL, demand.shape[2],
            <void*>start_of(forecasts, demand), 0 if forecasts is None else forecasts.nbytes,
        )
        cdef const char* all_terms = start_of(terms, demand)
        cdef Py_ssize_t terms_size = terms[0, 0].nbytes
        self.scenarios, self.chains = demand.shape[0] * demand.shape[3], len(chains)
        self.last_weeks = last_weeks
        self.arrays = terms, demand, delays, weights, inputs, forecasts
        network = problem.network
        if demand.shape[2] != problem.series_count:
            raise ValueError("the demand is of another network")
        following = {a: b for each in network.customers for a, b in zip(each, each[1:])}
        for block, chain in enumerate(chains):
            for index, tier in enumerate(chain):
                shortest, longest = tier.delay_range
                tiers[0] = Tier(
                    tier.order_delay, shortest, longest, tier.inventory, tier.flow,
                    tier.holding_cost, tier.backorder_cost, tier.order_cost, tier.capacity,
                    0 if tier.lost_sales else -INFINITY, tier.lead,
                    damped_periods(tier.lead), all_terms + (block * count + index) * terms_size, NULL,
                    network.suppliers[index] or -1, (network.customers[index] or [-1])[0],
                    following.get(index, -1), network.demand_rows[index], tier.shelf_life or 0,
                    tier.issue == "oldest",
                )
                if not isinstance(tier.shipping_delay, int):
                    tiers.delays = start_of(delays[index], demand)
                tiers += 1

    def __dealloc__(self):
        free(<void*>self.game.tiers)


@cython.final
cdef class Batch:
    """Policies by scenarios, cut into tasks. Every task writes its own cells of the results."""

    cdef Game game
    cdef NativeProblem native
    cdef Play play
    cdef Rows programs, fixed
    cdef const int64_t[::1] chosen, role_leaders
    cdef const double[:, ::1] constants
    cdef const int[:, ::1] kernels
    cdef double[:, ::1] costs
    cdef double[:, :, :, ::1] measures
    cdef bint has_constants, has_kernels, has_measures
    cdef Py_ssize_t first, task_policies, task_scenarios, tasks_across
    cdef Py_ssize_t lead_in  # scenarios of the first row that come before `first`
    cdef int64_t next_task, tasks
    cdef int stopped, out_of_memory

    def __cinit__(
        self, size_t play, NativeProblem native not None, Rows programs not None, Rows fixed not None,
        role_leaders, chosen, constants, kernels, Py_ssize_t first, costs, measures,
    ):
        self.play, self.native, self.programs, self.fixed = <Play>play, native, programs, fixed
        self.chosen, self.constants, self.kernels = chosen, constants, kernels
        self.role_leaders = role_leaders
        self.first, self.costs, self.measures = first, costs, measures
        self.has_constants, self.has_kernels = constants is not None, kernels is not None
        self.has_measures = measures is not None
        self.game = native.game
        self.game.stop = &self.stopped
        if first % min(self.game.lanes, BLOCK_LANES) or first + self.costs.shape[1] > native.scenarios:
            raise ValueError("the scenarios must start a block and lie within the set")
        if not fixed.count == self.role_leaders.shape[0] == self.game.tier_count:
            raise ValueError("the scenarios are of another chain")
        if self.has_kernels and self.kernels.shape[0] < programs.count:
            raise ValueError("a kernel plays only the programs that it was built for")
        cdef Py_ssize_t index, program
        for index in range(self.chosen.shape[0]):
            program = self.chosen[index]
            if not 0 <= program < programs.count or not row_size(programs, program):
                raise ValueError("only valid programs can be played")
            if self.has_constants and (
                index >= self.constants.shape[0]
                or constant_count(programs, program) > self.constants.shape[1]
            ):
                raise ValueError("each program needs a row with all of its constants")
        self.task_policies = BLOCK_LANES if self.game.lanes == 1 and not self.has_kernels else 1
        self.task_scenarios = (4 if native.chains == 1 else 1) * self.game.lanes
        self.lead_in = first % self.game.lanes
        self.tasks_across = parts(self.lead_in + self.costs.shape[1], self.task_scenarios)
        self.tasks = parts(self.chosen.shape[0], self.task_policies) * self.tasks_across

    def stop(self):
        self.stopped = True

    cdef bint has_no_tasks(self) noexcept nogil:
        return self.game.stop[0] or read_of(&self.next_task) >= self.tasks

    cdef int work(self, bint watches_signals, bint only_one=False) except -1 nogil:
        """Do tasks until none is left. Any number of threads may call this at once."""
        cdef Rule* rules = <Rule*>calloc(self.task_policies * self.game.tier_count, sizeof(Rule))
        cdef int64_t task
        cdef double look_at = now() + SIGNAL_SECONDS
        try:
            while not self.game.stop[0]:
                task = add_to(&self.next_task, 1)
                if task >= self.tasks:
                    break
                if rules == NULL or self.do(task, rules):
                    self.out_of_memory = self.stopped = True
                if only_one:
                    break
                if watches_signals and now() > look_at:
                    with gil:
                        PyErr_CheckSignals()
                    look_at = now() + SIGNAL_SECONDS
        finally:
            free(rules)
        return 0

    cdef int do(self, int64_t task, Rule* rules) noexcept nogil:
        cdef Py_ssize_t policy = task // self.tasks_across * self.task_policies, lane
        cdef Py_ssize_t start = task % self.tasks_across * self.task_scenarios - self.lead_in
        cdef Py_ssize_t stop = min(start + self.task_scenarios, self.costs.shape[1])
        start = max(start, 0)
        cdef Job job = Job(
            first=self.first + start,
            scenarios=stop - start,
            policies=min(self.task_policies, self.chosen.shape[0] - policy),
            costs=&self.costs[policy, start],
            measures=NULL,
            stride=self.costs.shape[1],
        )
        cdef Game game = self.game
        cdef Py_ssize_t chain = job.first // game.lanes % self.native.chains
        game.tiers += chain * game.tier_count
        game.last_week = self.native.last_weeks[chain]
        if self.has_measures:
            job.measures = &self.measures[policy, 0, 0, start]
        for lane in range(job.policies):
            self.bind_rules(policy + lane, rules + lane * self.game.tier_count)
        return self.play(&game, rules, &job)

    cdef void bind_rules(self, Py_ssize_t policy, Rule* rules) noexcept nogil:
        """Give each tier its fixed rule, its role's, or the policy's next. A lone rule serves all."""
        cdef Py_ssize_t program = self.chosen[policy], constant = 0, tier
        cdef const char* start = row_at(self.programs, program)
        cdef const char* row = start
        for tier in range(self.game.tier_count):
            if row_size(self.fixed, tier):
                read_rule(row_at(self.fixed, tier), &rules[tier])
            elif self.role_leaders[tier] < tier:
                rules[tier] = rules[self.role_leaders[tier]]
            else:
                if row == start + row_size(self.programs, program):
                    row, constant = start, 0
                row = read_rule(row, &rules[tier])
                if self.has_constants:
                    rules[tier].constants = &self.constants[policy, constant]
                    constant += rules[tier].constant_count
            if self.has_kernels:
                rules[tier].kernel = self.kernels[program, tier]


cdef struct Opening:
    void* batch
    int64_t turn  # odd while `batch` is open
    int64_t exhausted  # the last turn whose tasks a helper saw to be all taken
    int64_t helping
    int64_t taken  # by a caller, who must hold the GIL to take it
    char[64] padding  # so that no two share a cache line


@cython.final
cdef class Dispatcher:
    """Offers the batches of any number of callers to the helpers that are waiting for one.

    They wait awake. A sleeping thread is often woken on the core of the thread that woke it, and
    most batches are over before the system has moved it to the idle one.
    """

    cdef Opening* openings
    cdef Py_ssize_t size
    cdef Opening filler  # for a batch that is played only when no other is open
    cdef int64_t shift  # helpers leave when it changes

    def __cinit__(self, Py_ssize_t threads):
        self.openings, self.size = <Opening*>calloc(threads, sizeof(Opening)), threads
        if self.openings == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.openings)

    def run(self, Batch batch not None):
        """Finish the batch, with whoever helps."""
        cdef Opening unseen  # for more callers than threads
        cdef Opening* opening = &unseen
        cdef Py_ssize_t index
        unseen.turn = unseen.helping = 0
        for index in range(self.size):
            if not read_of(&self.openings[index].taken):
                opening = &self.openings[index]
                break
        opening.taken, opening.batch = True, <void*>batch
        add_to(&opening.turn, 1)
        with nogil:
            try:
                batch.work(True)
            finally:
                add_to(&opening.turn, 1)
                if read_of(&batch.next_task) < batch.tasks:  # interrupted
                    batch.stopped = True
                while read_of(&opening.helping):
                    sched_yield()
                write_to(&opening.taken, False)
        if batch.out_of_memory:
            raise MemoryError

    def offer(self, Batch batch not None, double seconds):
        """Sleep while idle helpers do the batch, for `seconds` at most. Returns whether it is over."""
        cdef timespec nap = timespec(0, NAP_NANOSECONDS)
        cdef double until = now() + seconds
        self.filler.batch = <void*>batch
        add_to(&self.filler.turn, 1)
        with nogil:
            while not batch.has_no_tasks() and now() < until:
                nanosleep(&nap, NULL)
            add_to(&self.filler.turn, 1)
            while read_of(&self.filler.helping):
                sched_yield()
        if batch.out_of_memory:
            raise MemoryError
        return batch.has_no_tasks()

    def help(self, double patience):
        """Help with every batch, until none has come for `patience` seconds."""
        cdef int64_t shift = self.shift
        cdef double idle_since = now()
        cdef Py_ssize_t index
        cdef bint helped
        with nogil:
            while now() - idle_since < patience and read_of(&self.shift) == shift:
                helped = False
                for index in range(self.size):
                    helped |= help_with(&self.openings[index], False)
                if helped or help_with(&self.filler, True):
                    idle_since = now()
                else:
                    sched_yield()

    def dismiss_helpers(self):
        add_to(&self.shift, 1)


cdef int help_with(Opening* opening, bint only_one_task) except -1 nogil:
    """Returns whether a batch was open."""
    cdef int64_t turn = read_of(&opening.turn)
    if turn % 2 == 0 or turn == read_of(&opening.exhausted):
        return False
    add_to(&opening.helping, 1)
    if read_of(&opening.turn) == turn:  # still open, so its caller will wait
        (<Batch>opening.batch).work(False, only_one_task)
        if (<Batch>opening.batch).has_no_tasks():
            write_to(&opening.exhausted, turn)
    add_to(&opening.helping, -1)
    return True


cdef double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec
