"""Bounds on input. Each is checked before memory is allocated for it."""

from typing import Final

DEMAND_FILE_BYTES: Final = 500_000_000
PROBLEM_FILE_BYTES: Final = 5_000_000
GRAMMAR_FILE_BYTES: Final = 1_000_000
RUN_FILE_BYTES: Final = 500_000_000

GRAMMAR_ALTERNATIVES: Final = 200_000
DERIVATION_DEPTH: Final = 10_000
PHENOTYPE_BYTES: Final = 200_000
WRAPS: Final = 1_000

RULE_LENGTH: Final = 10_000
RULE_DEPTH: Final = 100
WINDOW: Final = 1_000
RULE_MEMORY: Final = 12_500  # remembered values, over all of a rule's windows
RULE_LEAD_SERIES: Final = 100  # series that a rule's forecasting functions keep for a lead time

TIERS: Final = 2_000
DELAY: Final = 1_000
WEEKS: Final = 100_000
SCENARIO_VALUES: Final = 250_000  # weeks, times the series of demand and of delays
SCENARIOS: Final = 10_000_000
STORED_WEEKS: Final = 16_000_000  # scenarios times weeks, in one of a search's sets
QUANTITY: Final = 1e15  # whole numbers up to here are exact in a 64-bit float
NAME_LENGTH: Final = 200

MODEL_STEP_LENGTH: Final = 50_000
MODEL_LINES: Final = 200  # also of starting values, and of inputs
MODEL_NODES: Final = 2_000  # over all lines; a build then takes some seconds
MODEL_DECISIONS: Final = 32
MODEL_READ_NAMES: Final = 64  # that any rule may read; the rule compiler has a bit for each
MODEL_NAME_LENGTH: Final = 40
MODEL_RIVALS: Final = 20

TABLE_INPUTS: Final = 1_000
FORMULA_NODES: Final = 500

POPULATION: Final = 1_000_000
POPULATION_RULES: Final = 4_000_000  # population times tiers
TOURNAMENT: Final = 1_000
GENERATIONS: Final = 10_000_000
RUNS: Final = 10_000
THREADS: Final = 1_024
