"""The guard: holds the part of an order that rests on doubted records, and withdraws it when the doubt ends."""

import math

from restock_planner.common.formatting import plain
from restock_planner.context.situation import Situation
from restock_planner.context.sku_plan import SkuPlan
from restock_planner.model.doubts import is_withdrawn
from restock_planner.model.proposals import Proposal
from restock_planner.policy.lot_sizing import round_order
from restock_planner.reasons.doubts import DoubtfulOrderFacts, WithdrawalFacts

CHANGE = 2.0  # a held order is proposed anew once the need is this many times larger or smaller
WORTH_HOLDING = 0.5  # periods of the network's demand. For less than this, a stalled shelf only needs its recount.
ANSWERS_REMEMBERED = 200
WITHDRAWALS = "Several held orders are withdrawn, since the data that they rested on is not in doubt any more."


def withdraw_settled(situations: list[Situation], sku_plan: SkuPlan) -> None:
    doubts = [each for situation in situations for each in situation.doubts]
    for proposal in sku_plan.sku.proposals:
        if is_withdrawn(proposal, doubts):
            _withdraw(proposal, sku_plan, is_settled=True)


def hold_doubtful_part(situation: Situation, sku_plan: SkuPlan, surplus: float) -> None:
    """`surplus` is how far the believed inventory position lies above the level, after today's order."""
    location, sourcing, today = situation.tree.names[0], situation.tree.sourcing, situation.periods.today
    doubts = [each for each in situation.doubts if each.at_stake and not each.is_answered]
    need = sum(each.at_stake for each in doubts) - surplus if doubts and sourcing.is_bought else 0.0
    if need > 0 and all(each.kind == "stalled sales" for each in doubts):
        need *= need >= WORTH_HOLDING * situation.outlook.mean[:, : situation.periods.week].sum(axis=0).mean()
    quantity = plain(round_order(need, sourcing.pack_size, sourcing.moq, math.inf))
    for earlier in sku_plan.sku.proposals:
        if (
            earlier.doubts
            and earlier.location == location
            and not earlier.decided
            and earlier.id not in sku_plan.proposals
        ):
            if earlier.quantity / CHANGE <= quantity <= earlier.quantity * CHANGE:
                return
            _withdraw(earlier, sku_plan, is_settled=False)
    if quantity:
        facts, due = DoubtfulOrderFacts(quantity, doubts), situation.periods.start(situation.tree.lead_time[0])
        supplier, terms = sourcing.supplier_name or "", {"premium_quantity": 0}
        own_id = sku_plan.publish(
            "proposal", facts, location=location, supplier=supplier, **terms, quantity=quantity, due=str(due)
        )
        sku_plan.proposals[own_id] = Proposal(
            own_id,
            sku_plan.sku.name,
            today,
            location,
            supplier,
            quantity,
            facts.order(sku_plan.unit),
            facts.hold(),
            terms,
            doubts=[each.key for each in doubts],
            purchase_order=sku_plan.purchase_order_id(supplier, location),
            value=sourcing.value_of(quantity),
        )


def remember_answer(proposal: Proposal, sku_plan: SkuPlan) -> None:
    if proposal.doubts and proposal.answer:
        answers = sku_plan.memory.answers | dict.fromkeys(proposal.doubts, proposal.answer)
        sku_plan.memory.answers = dict(list(answers.items())[-ANSWERS_REMEMBERED:])


def _withdraw(proposal: Proposal, sku_plan: SkuPlan, *, is_settled: bool) -> None:
    sku_plan.proposals[proposal.id] = None
    data = {"location": proposal.location, "proposal": proposal.id}
    message = WithdrawalFacts(proposal, is_settled).in_words(sku_plan.unit)
    sku_plan.raise_alert(proposal.id, "proposal_withdrawn", "info", message, WITHDRAWALS, **data)
