"""Fills a blank Tryton database with a tea merchant: a warehouse, a shop, three suppliers and six weeks of sales.

It runs in Tryton's environment. The arguments are the first day of the test, and the password of the connector's user.
"""

import random
import sys
from datetime import date, timedelta
from decimal import Decimal

from proteus import Model, config
from trytond.modules.account.tests.tools import create_chart, create_tax, get_accounts
from trytond.modules.company.tests.tools import create_company, get_company
from trytond.modules.currency.tests.tools import get_currency
from trytond.pool import Pool
from trytond.transaction import Transaction

FIRST_DAY, PASSWORD = date.fromisoformat(sys.argv[1]), sys.argv[2]
HISTORY_DAYS = 42


def make(model, **values):
    record = Model.get(model)()
    for name, value in values.items():
        getattr(record, name).extend(value) if isinstance(value, list) else setattr(record, name, value)
    record.save()
    return record


def one(model, **values):
    (record,) = Model.get(model).find([(name, "=", value) for name, value in values.items()])
    return record


def party(code, **values):
    return make("party.party", name=code.title(), code=code, **values)


def product(code, cost, price, unit, purchase_unit=None):
    units = {"default_uom": unit, "purchase_uom": purchase_unit or unit, "sale_uom": unit}
    kind = {"type": "goods", "purchasable": True, "salable": True, "account_category": category}
    kind["lead_time"] = timedelta(0)  # or a sale's shipping date is passed over
    template = make("product.template", name=code.title(), code=code, list_price=Decimal(price), **units, **kind)
    (variant,) = template.products
    variant.cost_price = Decimal(cost)
    variant.save()
    return variant


def terms(goods, supplier, days, prices, **values):
    lead_time = days and timedelta(days=days)
    own = make("purchase.product_supplier", template=goods.template, party=supplier, lead_time=lead_time, **values)
    for least, price in prices.items():
        make("purchase.product_supplier.price", product_supplier=own, quantity=least, unit_price=Decimal(price))
    return own


def move(goods, quantity, source, target, days_ago):
    values = {"product": goods.id, "unit": goods.default_uom.id, "quantity": quantity, "company": company.id}
    values |= {"from_location": source.id, "to_location": target.id}
    values |= {"unit_price": goods.list_price_used, "currency": company.currency.id} if target == customers else {}
    return values | {"effective_date": FIRST_DAY - timedelta(days=days_ago)}


tryton = config.set_trytond("sqlite:///shop")
tryton.skip_warning = True
create_company()
company = get_company()
create_chart(company)
accounts, tax = get_accounts(company), create_tax(Decimal("0.10"))
tax.save()
books = {"account_expense": accounts["expense"], "account_revenue": accounts["revenue"], "supplier_taxes": [tax]}
category = make("product.category", name="Goods", accounting=True, **books)

warehouse, customers = one("stock.location", code="WH"), one("stock.location", type="customer")
floor = make("stock.location", name="Shop floor", type="storage")
zones = dict.fromkeys(("input_location", "output_location", "storage_location"), floor)
shop = make("stock.location", name="Shop", code="SHOP", type="warehouse", **zones)
for source, target in ((warehouse, shop), (shop, warehouse)):
    make("stock.location.lead_time", warehouse_from=source, warehouse_to=target, lead_time=timedelta(days=1))
found = make("stock.location", name="Lost and found", type="lost_found")

piece, kilogram = one("product.uom", name="Unit"), one("product.uom", name="Kilogram")
box = make("product.uom", name="Box", symbol="box", category=piece.category, factor=12, rounding=1, digits=0)
tea, cups = product("TEA", "2", "5", piece, box), product("CUPS", "3", "8", piece)
sugar = product("SUGAR", "1", "3", kilogram)

euro = get_currency("EUR")  # at two to the company's dollar
leaf, former = party("LEAF", supplier_lead_time=timedelta(days=3)), party("FORMER")
mill = party("MILL", supplier_lead_time=timedelta(days=2), supplier_currency=euro)
party("CUSTOMER")
for ended in (terms(tea, former, 1, {0: "12"}), terms(tea, leaf, 9, {0: "30", 10: "28"})):
    ended.active = False
    ended.save()
terms(tea, leaf, None, {0: "24", 20: "21.60"}, code="L-100")
terms(cups, leaf, 4, {0: "3"})
terms(sugar, mill, None, {0: "2"}, currency=euro)

moves, chance = [], random.Random(1)
for goods, usual in ((tea, 10), (cups, 4), (sugar, 2.5)):
    for place, days_of_stock in ((warehouse, 6), (shop, 3)):
        sales = [round(usual * chance.uniform(0.6, 1.4), goods.default_uom.digits) for _ in range(HISTORY_DAYS)]
        moves.append(move(goods, round(sum(sales) + usual * days_of_stock, 2), found, place.storage_location, 50))
        moves += [move(goods, each, place.storage_location, customers, ago) for ago, each in enumerate(sales, 1)]
with Transaction().start(
    "shop", 0, context={"company": company.id}
):  # bare moves, since whole sales would take minutes
    Move = Pool().get("stock.move")
    Move.do(Move.create(moves))

# The connector's user has only the groups that the manual names.
groups = [one("res.group", name=name) for name in ("Purchase", "Sales", "Stock")]
user = {"name": "restock", "login": "restock", "password": PASSWORD, "groups": groups}
make("res.user", **user, companies=[get_company()], company=company)
