"""The value of each variable at an item's tiers, as far as the planner's files tell."""

from collections.abc import Sequence

from gecompile.planning.ordering.assortment import Assortment, ItemRules
from gecompile.planning.ordering.supply import Supply, supply_of
from gecompile.problem.network import demand_by_tier
from gecompile.readers import StockRow
from gecompile.rules.printer import rule_text
from gecompile.rules.reads import DEMAND, WEEK, X
from gecompile.rules.tree import Call, Number, Rule
from gecompile.support.errors import InputError
from gecompile.support.wording import amount

STAND_IN = "customer demand stands in for its customers' earlier orders, which no file holds"
_OTHER_WAYS = ", or with --open-orders FILE; if nothing is on order, give --map 'on order=none'"


class ItemState:
    """A method raises InputError if the files lack what it needs. Text in `stock` says why."""

    def __init__(
        self, assortment: Assortment, item: ItemRules, stock: Sequence[StockRow | str]
    ) -> None:
        self.item, self.stock = item, stock
        self.tiers, self._customers = assortment.tiers, assortment.network.customers
        self.demand = demand_by_tier(assortment.network, [each.values for each in item.histories])
        self.orders: list[float | None] = [None] * len(stock)  # this period's, as they are found
        self.notes: list[tuple[int, str]] = []  # by tier

    def incoming(self, tier: int) -> Sequence[float]:
        """`x` in each period. A supplier's is known at best for the last one."""
        if (known := self._known_incoming(tier)) is None or not self.demand[tier]:
            return self.demand[tier]
        return [*self.demand[tier][:-1], known]

    def value(self, tier: int, read: Rule) -> float:
        if isinstance(read, Call):
            return self._looked_up(tier, read)
        if read == X and (known := self._known_incoming(tier)) is not None:
            return known
        if read in (X, DEMAND, WEEK):
            if read == X and self._customers[tier]:
                self.notes.append((tier, STAND_IN))
            history = self.history(tier)
            return float(len(history)) if read == WEEK else history[-1]
        assert not isinstance(read, Number)
        match read.name:
            case "on_hand" | "backlog":
                return self._shipped(tier)[read.name == "backlog"]
            case "inventory" | "position":
                on_hand, backlog = self._shipped(tier)
                if read.name == "inventory":
                    return on_hand - backlog
                return on_hand - backlog + self._column(tier, "on_order")
            case "echelon":
                return self._echelon(tier)
        return self._column(tier, read.name)

    def history(self, tier: int) -> Sequence[float]:
        if not self.demand[tier]:
            raise InputError(
                "its order depends on the demand so far, and the run has no history; give --demand"
            )
        return self.demand[tier]

    def row(self, tier: int) -> StockRow:
        if isinstance(row := self.stock[tier], str):
            raise InputError(row)
        return row

    def supply(self, tier: int) -> Supply:
        """What is on order, by when it is due."""
        history = min(self.item.histories, key=lambda each: len(each.values))
        return supply_of(self.row(tier).open_orders, history, int(self.item.terms[tier].lead))

    def _column(self, tier: int, name: str) -> float:
        row = self.row(tier)
        value: float | None = getattr(row, name)
        if value is None:
            whose = f" for {self.tiers[tier]!r}" * (len(self.tiers) > 1)
            raise InputError(
                f"its rule needs {name}{whose}: give it in a column "
                f"'{name.replace('_', ' ')}' of the stock file" + _OTHER_WAYS * (name == "on_order")
            )
        return value - self.supply(tier).late if name == "on_order" and row.open_orders else value

    def _looked_up(self, tier: int, call: Call) -> float:
        if call.name == "order_of":
            return self._column(int(call.literal) - 1, "last_order")
        if call.literal < self.item.terms[tier].shelf_life - 1:
            raise InputError(
                f"its rule needs {rule_text(call)}, the age of the stock, which a stock file does "
                "not hold; its export takes that as an argument"
            )
        return self._shipped(tier)[0]  # no stock lasts any longer

    def _shipped(self, tier: int) -> tuple[float, float]:
        """On hand and backlog, once it has served the orders that reach it without delay."""
        row = self.row(tier)
        prompt = [k for k in self._customers[tier] if not self.item.terms[k].order_delay]
        if unknown := [self.tiers[k] for k in prompt if self.orders[k] is None]:
            raise InputError(f"it must first serve the order of {unknown[0]!r}, which is not known")
        if not (asked := sum(self.orders[k] or 0.0 for k in prompt)):
            return row.on_hand, row.backlog
        self.notes.append((tier, f"its stock is net of the {amount(asked)} ordered from it now"))
        left = row.on_hand - row.backlog - asked
        return max(left, 0.0), max(-left, 0.0)

    def _placed(self, tier: int, periods_ago: float) -> float | None:
        row = self.stock[tier]
        if periods_ago == 1 and isinstance(row, StockRow):
            return row.last_order
        return None if periods_ago else self.orders[tier]

    def _known_incoming(self, tier: int) -> float | None:
        total = None
        for customer in self._customers[tier]:
            if (order := self._placed(customer, self.item.terms[customer].order_delay)) is None:
                return None
            total = (total or 0.0) + order
        return total

    def _echelon(self, tier: int) -> float:
        """A supplier's backlog cancels what its customers have on order, bar orders in the post."""
        total, tiers = 0.0, [tier]
        for each in tiers:
            tiers += self._customers[each]
            row = self.row(each)
            total += row.on_hand - row.backlog + self._column(each, "on_order")
            for age in range(1, int(self.item.terms[each].order_delay) if each != tier else 0):
                if (order := self._placed(each, age)) is None:
                    self.notes.append((tier, STAND_IN))
                    order = self.history(each)[-age - 1 :][0]
                total -= order
        return total
