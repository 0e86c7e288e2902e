# What `simulate/fitter.pyx` and a table's evaluator share. Generated source includes this text.
# A block is a row of lanes, one for each of TABLE_LANES rows of the table.

cdef enum:
    TABLE_LANES = 128
    PACK = 8  # sums are kept in this many parts on every processor, so that they round alike
    FIRST_SLOPE = 128  # the code of an operand's slope is this + 3 * operator + operand

cdef struct Place:
    char* start
    Py_ssize_t stride  # bytes between blocks; 0 if the blocks take turns in one row

cdef struct Operation:
    int code
    Place out, a, b, c
    Place y, above  # for a slope: the operator's result, and the slope of its term to that

cdef struct Equations:
    # The normal equations of a step. Their columns are 1, the `columns`, and the residual.
    const Operation* slopes  # they fill the columns after the terms
    const Place* columns
    const double* factors  # of the terms
    int slope_count, column_count, term_count, blocks
    double offset
    Place target, weight  # the weight is 1, or 0 in the spare lanes of the last block
    bint is_logistic, is_centred
    char* spare  # aligned; (column_count + 6) rows, then as many squared times PACK numbers
    double* centres  # each column is taken from its centre and multiplied by its scale
    double* scales
    double* products  # the lower triangle of a square

cdef struct TableFunctions:
    void (*run)(const Operation* operations, int count, int blocks) noexcept nogil
    double (*loss)(const Equations* equations) noexcept nogil  # it also fills in the equations
    bint (*reaches_zero)(Place place, int blocks) noexcept nogil
