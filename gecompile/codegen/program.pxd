from gecompile.codegen.abi cimport Rule, Step


# A compiled policy is a row of rules, each a Rule, then its constants, then its steps.
cdef inline const char* read_rule(const char* row, Rule* rule) noexcept nogil:
    """Fill `rule` from the one at `row`, and return where the next starts."""
    rule[0] = (<const Rule*>row)[0]
    rule.constants = <const double*>(row + sizeof(Rule))
    rule.steps = <const Step*>(rule.constants + rule.constant_count)
    return <const char*>(rule.steps + rule.step_count)
