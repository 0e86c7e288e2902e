"""Random inputs and the checks on them, shared by the property tests and the fuzzer."""
