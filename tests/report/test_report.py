import csv
from dataclasses import replace
from decimal import Decimal
from html.parser import HTMLParser

import openpyxl
import pytest
from hypothesis import assume, given

from ishop_mip import Instance, solve
from ishop_mip.report.explanation import explain
from tests import samples
from tests.support import examples, ishop, market

NASTY = ["=1+1", "<script>alert(1)</script>", "[red]x[/blue]", "@SUM(A1)", "\x1b[2Jgone", "-2+3"]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def nasty(tmp_path):
    urls = [
        "javascript:alert(1)",
        'https://ok.example/"onclick=x',
        "file:///etc/passwd",
        "=2",
        None,
        None,
    ]
    offers = [
        {"product": name, "store": name, "price": 1, "url": url, "note": name}
        for name, url in zip(NASTY, urls, strict=True)
    ]
    stores = [{"name": name, "coupons": [{"code": name, "amount": 0.5}]} for name in NASTY]
    products = [{"name": name} for name in NASTY]
    instance = Instance.from_records(products, stores, offers, name=NASTY[1], currency=NASTY[2])
    instance.write(path := tmp_path / "nasty.json")
    return path


@examples(300)
@given(samples.any_tiny_data())
def test_the_amounts_shown_add_up_and_stay_within_a_cent(data):
    result = solve(Instance.from_dict(data), threads=1)
    assume(result.total is not None)
    plan = explain(result)
    for order in plan.orders:
        assert sum(item.amount for item in order.items) == order.subtotal
        assert order.subtotal + sum(charge.amount for charge in order.charges) == order.total >= 0
    assert plan.orders_total + (plan.basket.amount if plan.basket else 0) == plan.total
    assert abs(plan.total - result.exact_total) <= Decimal("0.005")


def test_a_plan_says_what_applied_what_is_next_and_what_it_saves():
    tiers = [{"from": 10, "percent": 10}, {"above": 40, "percent": 20}]
    stores = {
        "x": {"shipping": 4, "free_shipping_from": 50, "discount": {"tiers": tiers}},
        "y": {"shipping": 1, "coupons": [{"code": "C", "amount": 2}, {"from": 30, "amount": 9}]},
        "z": {"shipping": 30},
    }
    offers = [("a", "x", 16), ("b", "x", 30), ("b", "y", 10), ("a", "z", 15)]
    plan = explain(solve(market(offers, stores)))
    x, y = plan.orders
    assert [(c.label, c.amount) for c in x.charges] == [
        ("Shipping", 4),
        ("Discount, 10% off from 10", -2),
    ]
    assert x.hints == ["34.00 more reaches free shipping", "20.01 more reaches 20% off above 40"]
    assert (y.charges[1].label, y.hints) == (
        "Coupon C, 2 off",
        ["20.00 more reaches coupon, 9 off from 30"],
    )
    assert (plan.total, plan.verdict) == (27, "proven cheapest")
    assert plan.notes == [
        "Buying each item where it is cheapest (2 stores) costs 54.00; this plan saves 27.00.",
        "The best single store, x, costs 40.00; this plan saves 13.00.",
    ]


def test_without_a_proof_the_verdict_claims_none():
    result = replace(solve(market([("a", "x", 10)])), status="feasible", lower_bound=9.001)
    assert explain(result).verdict == "at most 1.00 above the cheapest"
    assert "no proof" in explain(replace(result, lower_bound=None)).verdict


def test_names_stay_text_in_the_terminal(nasty):
    shown = ishop("solve", nasty).stdout
    assert "\x1b" not in shown
    assert all(name.replace("\x1b", r"\x1b") in shown for name in NASTY)
    assert "[red]" in ishop("solve", nasty, "--exclude-store", "[red]\x1b").stderr


def test_names_stay_text_in_html_and_only_web_addresses_are_links(nasty, tmp_path):
    ishop("solve", nasty, "--out", tmp_path / "plan.html")
    ishop("tradeoff", nasty, "--out", tmp_path / "steps.html")
    page, steps = (Page((tmp_path / name).read_text()) for name in ("plan.html", "steps.html"))
    assert "script" not in steps.tags
    assert (tmp_path / "plan.html").read_text().count("<script") == 1  # the one that copies a cart
    assert page.links == ['https://ok.example/"onclick=x']
    assert NASTY[1] in page.text
    assert NASTY[1] in steps.text


def test_names_stay_text_in_csv_and_xlsx_and_the_amounts_add_up(nasty, tmp_path):
    ishop("solve", nasty, "--out", tmp_path / "plan.csv", "--out", tmp_path / "plan.xlsx")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    assert sum(Decimal(row.pop("amount")) for row in rows) == 3
    assert not [cell for row in rows for cell in row.values() if cell.startswith(tuple("=+-@"))]
    assert rows[0]["product"] == "'=1+1"
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx").active
    assert sheet["B2"].value == "=1+1"
    assert not [cell for row in sheet.rows for cell in row if cell.data_type == "f"]


def test_a_notebook_gets_a_fragment_with_or_without_a_plan(bookshelf):
    assert "proven cheapest" in Page(solve(bookshelf)._repr_html_()).text
    page = Page(solve(market([("a", "x", 1)], wanted={"b": 1}))._repr_html_())
    assert "Nobody sells 'b'." in page.text
    assert "html" not in page.tags
