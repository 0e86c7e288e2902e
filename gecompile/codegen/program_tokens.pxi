# The tokens of a rule, for program.pyx. Nothing here reads at or past `parser.end`.

cdef inline bint is_digit(char character) noexcept nogil:
    return c"0" <= character <= c"9"


cdef inline bint is_letter(char character) noexcept nogil:
    return c"a" <= character <= c"z" or c"A" <= character <= c"Z" or character == c"_"


cdef inline char peek(const Parser* parser, Py_ssize_t ahead) noexcept nogil:
    return parser.at[ahead] if ahead < parser.end - parser.at else 0


cdef inline char skip_space(Parser* parser) noexcept nogil:
    """The next character that is not a space, or 0 at the end."""
    cdef char character = peek(parser, 0)
    if character > c" ":
        return character
    while character == c" " or character == c"\t" or character == c"\n" or character == c"\r":
        parser.at += 1
        character = peek(parser, 0)
    return character


cdef inline bint accept(Parser* parser, char character) noexcept nogil:
    if skip_space(parser) != character:
        return False
    parser.at += 1
    return True


cdef inline Py_ssize_t name_size(const Parser* parser) noexcept nogil:
    cdef Py_ssize_t size = 0
    while is_letter(peek(parser, size)) or is_digit(peek(parser, size)):
        size += 1
    return size


cdef inline bint accept_word(Parser* parser, const char* word, int size) noexcept nogil:
    if skip_space(parser) != word[0] or name_size(parser) != size or memcmp(parser.at, word, size):
        return False
    parser.at += size
    return True


cdef inline bint comes_next(const Parser* parser, const Word* word) noexcept nogil:
    cdef int place
    for place in range(word.size):
        if peek(parser, place) != word.text[place]:
            return False
    return True


cdef inline const Word* read_name(Parser* parser) noexcept nogil:
    cdef Py_ssize_t size = name_size(parser)
    cdef bint in_module = peek(parser, size) == c"." and (
        accept_word(parser, "np", 2) or accept_word(parser, "numpy", 5) or accept_word(parser, "math", 4)
    )
    cdef int index, order, low = 0, high = 0 if in_module else parser.column_count
    if in_module:
        parser.at += 1
        size = name_size(parser)
    while low < high:
        index = (low + high) // 2
        order = size - parser.columns[index].size or memcmp(parser.at, parser.columns[index].text, size)
        if order == 0:
            parser.at += size
            return &parser.columns[index]
        low, high = (index + 1 if order > 0 else low), (high if order > 0 else index)
    for index in range(parser.names.count):
        if parser.names.all[index].size == size and comes_next(parser, &parser.names.all[index]):
            parser.at += size
            return NULL if in_module and not parser.names.all[index].arity else &parser.names.all[index]
    return NULL


cdef inline const Word* next_symbol(Parser* parser) noexcept nogil:
    """The infix operator that comes next, if any."""
    cdef char first = skip_space(parser)
    cdef int index = parser.first_symbols[<unsigned char>first] - 1
    cdef const Word* word
    while 0 <= index < parser.symbols.count and parser.symbols.all[index].text[0] == first:
        word = &parser.symbols.all[index]
        if word.size == 1 or (comes_next(parser, word) and (not is_letter(first) or name_size(parser) == word.size)):
            return word
        index += 1
    return NULL


cdef inline double read_number(Parser* parser) noexcept nogil:
    """The number that comes next, rounded as Python rounds it, or -1."""
    cdef double whole = 0, divisor = 1
    cdef Py_ssize_t digits = 0, sign
    cdef bint fraction = False, exponent = False
    cdef char character = skip_space(parser)
    cdef const char* start = parser.at
    while is_digit(character) or (character == c"." and not fraction):
        if character == c".":
            fraction = True
        else:
            whole = whole * 10 + (character - 48)
            divisor *= 10 if fraction else 1
            digits += 1
        parser.at += 1
        character = peek(parser, 0)
    if digits == 0:
        return -1
    if character == c"e" or character == c"E":
        sign = peek(parser, 1) == c"+" or peek(parser, 1) == c"-"
        exponent = is_digit(peek(parser, 1 + sign))
        if exponent:
            parser.at += 1 + sign
            while is_digit(peek(parser, 0)):
                parser.at += 1
    if digits <= 15 and not exponent:
        return whole / divisor  # both are exact, so the quotient is correctly rounded
    with gil:
        # Unlike strtod, this ignores the locale.
        whole = PyOS_string_to_double(start[:parser.at - start], NULL, NULL)
    return -1 if isinf(whole) else whole
