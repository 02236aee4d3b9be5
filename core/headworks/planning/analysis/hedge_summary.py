"""What a hedged plan says, in words."""

from headworks.common.formatting import format_count, format_list, format_money, format_number
from headworks.planning.results import Order, PlanResult


def by_change(orders: list[Order]) -> list[Order]:
    """Month by month, with those that the hedge changes most first."""
    return sorted(orders, key=lambda row: (row["month"], -abs(_change(row)), -row["volume"]))


def _change(row: Order) -> float:
    change = 0.0 if row["on_mean"] is None else row["volume"] - row["on_mean"]
    return change if abs(change) > 1e-4 * max(row["volume"], row["on_mean"] or 0.0) + 1e-9 else 0.0


def hedge_summary(plan: PlanResult) -> list[str]:
    """The expected cost, and what the hedge does, costs and saves. Nothing for a plan that is not hedged."""
    if plan.expected_cost is None:
        return []

    def money(amount: float | None) -> str:
        return format_money(amount or 0.0, plan.currency)

    expected = (
        f"Over {format_count(len(plan.scenarios), 'scenario')} the expected cost is "
        f"{money(plan.expected_cost)}, "
        f"and eight in ten lie from {money(plan.cost_p10)} to {money(plan.cost_p90)}."
    )
    now = [row for row in by_change(plan.orders) if row["month"] == plan.orders[0]["month"] and _change(row)]
    moves = [
        f"{format_number(abs(_change(row)), 3)} {plan.volume_unit} "
        f"{'more' if _change(row) > 0 else 'less'} from {row['source']}"
        for row in now
    ]
    does = (
        f"Against planning on the mean, the first open month takes {format_list(moves, 3)}." if moves else ""
    )
    if plan.hedge_saving is None:
        worth = "Planning on the mean would leave some scenario with no plan."
    elif not (moves or plan.hedge_saving or plan.hedge_cost):
        worth = "For now, planning on the mean would do just as well."
    elif plan.hedge_saving < 0:
        worth = f"Guarding against the worst adds {money(-plan.hedge_saving)} to the expected cost."
    else:
        worth = f"The hedge saves {money(plan.hedge_saving)} on average."
    price = (
        f"If the mean comes true, it costs {money(plan.hedge_cost)} more."
        if (plan.hedge_cost or 0) > 0
        else ""
    )
    return [expected, " ".join(filter(None, [does, worth, price]))]
