"""The rules as a SCIP model that knows nothing of tariffs: a binary for each condition.

Amounts are in cents. Each saving is pinned to its exact value, and the store's saving to their
maximum, so the solver can neither decline a saving nor pay for an empty order.
"""

from pyscipopt import SCIP_PARAMSETTING, Model, quicksum


def cents(amount):
    return round(100 * amount)


class Scip:
    def __init__(self, data):
        self.model = model = Model()
        model.hideOutput()
        self.items_at = {}
        model.setPresolve(SCIP_PARAMSETTING.OFF)  # it cuts off the optimum of some of these
        model.setParams({"limits/gap": 0.0, "numerics/feastol": 1e-8})
        allowed = {p["name"]: p["quantity"] + p.get("spares", 0) for p in data["products"]}
        sales = [*data["offers"], *data.get("bundles", [])]
        extras = [sale.get("shipping", 0) + sale.get("lot_fee", 0) for sale in sales]
        dearest = max(cents(1.2 * s["price"] + e) for s, e in zip(sales, extras, strict=True))
        self.items = sum(allowed.values())
        self.big = dearest * self.items + 1000 * len(data["stores"]) + 20_000
        bought = [
            (sale, self.lot(sale, allowed.get(sale.get("product"), self.items))) for sale in sales
        ]
        for item in data["products"]:
            units = quicksum(
                part.get("quantity", 1) * x
                for sale, x in bought
                for part in sale.get("contents", [sale])
                if part["product"] == item["name"]
            )
            model.addCons(units >= item["quantity"])
            model.addCons(units <= allowed[item["name"]])

        discount = data.get("discount", {})
        default = discount if discount.get("scope") == "store" else None
        bills, used = zip(*(self.bill(s, bought, default) for s in data["stores"]), strict=True)
        model.addCons(quicksum(used) <= data.get("max_stores", len(used)))
        rates = [data.get("rates", {}).get(store.get("currency"), 1) for store in data["stores"]]
        total = quicksum(rate * bill for rate, bill in zip(rates, bills, strict=True))
        if discount.get("scope") == "basket":
            total = total - self.tier_saving(discount, total)
        names = [store["name"] for store in data["stores"]]
        count = len(data["offers"])
        self.amounts = {
            "buy": {str(k): x for k, (_, x) in enumerate(bought[:count])},
            "buy_bundle": {str(k): x for k, (_, x) in enumerate(bought[count:])},
            "items": self.items_at,
            "used": dict(zip(names, used, strict=True)),
            "bill": {s: r * b / 100 for s, r, b in zip(names, rates, bills, strict=True)},
        }
        self.total = total
        self.add_variant(data)

    def add_variant(self, data):
        model = self.model
        self.amounts["variables"] = {
            each["name"]: model.addVar(
                vtype="I" if each.get("integer") else "C",
                lb=each.get("at_least"),
                ub=each.get("at_most"),
            )
            for each in data.get("variables", [])
        }
        for rule in data.get("constraints", []):
            if "at_most" in rule:
                model.addCons(self.hundredfold(rule) <= 100 * rule["at_most"] + 1e-7)
            if "at_least" in rule:
                model.addCons(self.hundredfold(rule) >= 100 * rule["at_least"] - 1e-7)
        objective = data.get("objective", {"total": 1})
        model.setObjective(self.hundredfold(objective), objective.get("sense", "minimize"))

    def hundredfold(self, terms):
        value = terms.get("total", 0) * self.total + 100 * terms.get("constant", 0)
        for kind, amounts in self.amounts.items():
            value += quicksum(100 * f * amounts[key] for key, f in terms.get(kind, {}).items())
        return value

    def lot(self, sale, most):
        units = self.model.addVar(vtype="I", ub=min(sale.get("stock", most), most))
        if "multiple" in sale:
            self.model.addCons(units == sale["multiple"] * self.model.addVar(vtype="I", ub=most))
        if "minimum_quantity" in sale:
            self.model.addCons(units >= sale["minimum_quantity"] * self.at_least(units, 1, most))
        return units

    def value(self, sale, units):
        value, before = cents(sale["price"]) * units, cents(sale["price"])
        for entry in sale.get("breaks", []):
            reached = self.at_least(units, entry["from"], self.items)
            value = value + (cents(entry["price"]) - before) * self.times(reached, units)
            before = cents(entry["price"])
        if "lot_fee" in sale:
            value = value + cents(sale["lot_fee"]) * self.at_least(units, 1, self.items)
        return value

    def at_least(self, value, threshold, big=None):
        """A binary that is 1 exactly if the whole number `value` reaches `threshold`."""
        flag, big = self.model.addVar(vtype="B"), big or self.big
        self.model.addCons(value >= threshold * flag)
        self.model.addCons(value <= threshold - 1 + big * flag)
        return flag

    def times(self, flag, value):
        product = self.model.addVar(ub=self.big)
        self.model.addCons(product <= self.big * flag)
        self.model.addCons(product <= value)
        self.model.addCons(product >= value - self.big * (1 - flag))
        return product

    def tier_saving(self, discount, base, items=None):
        saving, before = 0, 0
        for tier in discount["tiers"]:
            start = cents(tier.get("above", tier.get("from")))
            if discount.get("by") == "items":
                reached = self.at_least(items, start // 100 + ("above" in tier), self.items)
            else:
                reached = self.at_least(base, start + ("above" in tier))
            part = self.times(reached, base)
            if discount["kind"] == "incremental":
                part = part - start * reached
            saving, before = saving + (tier["percent"] - before) / 100 * part, tier["percent"]
        return saving

    def bill(self, store, bought, default):
        model, here = self.model, [pair for pair in bought if pair[0]["store"] == store["name"]]
        goods = quicksum(self.value(sale, x) for sale, x in here)
        items = quicksum(
            x * part.get("quantity", 1) for sale, x in here for part in sale.get("contents", [sale])
        )
        self.items_at[store["name"]] = items
        used = self.at_least(items, 1, self.items)
        model.addCons(goods >= cents(store.get("minimum_order", 0)) * used)
        bands = (
            store["shipping"]
            if isinstance(store["shipping"], list)
            else [{"cost": store["shipping"]}]
        )
        shipping, unheld = quicksum(cents(sale.get("shipping", 0)) * x for sale, x in here), used
        for band in bands:
            holds = unheld
            if "up_to_items" in band:
                holds = self.times(
                    1 - self.at_least(items, band["up_to_items"] + 1, self.items), holds
                )
            if "up_to_goods" in band:
                holds = self.times(1 - self.at_least(goods, cents(band["up_to_goods"]) + 1), holds)
            shipping, unheld = shipping + cents(band["cost"]) * holds, unheld - holds
        model.addCons(unheld == 0)
        if "free_shipping_from" in store:
            is_free = self.at_least(goods, cents(store["free_shipping_from"]))
            shipping = shipping - self.times(is_free, shipping)

        savings = []
        if discount := store.get("discount", default):
            savings.append(
                self.tier_saving(discount, goods + (discount["on"] == "total") * shipping, items)
            )
        for coupon in store.get("coupons", []):
            if "percent" in coupon:
                worth = coupon["percent"] / 100 * goods
            else:
                in_full = self.at_least(goods, cents(coupon["amount"]))
                worth = goods - self.times(in_full, goods) + cents(coupon["amount"]) * in_full
            savings.append(self.times(self.at_least(goods, cents(coupon["from"])), worth))
        return (goods + shipping - self.largest(savings)) * (1 + store.get("tax", 0) / 100), used

    def largest(self, values):
        if len(values) < 2:
            return sum(values)
        largest, flags = self.model.addVar(), [self.model.addVar(vtype="B") for _ in values]
        self.model.addCons(quicksum(flags) == 1)
        for value, flag in zip(values, flags, strict=True):
            self.model.addCons(largest >= value)
            self.model.addCons(largest <= value + self.big * (1 - flag))
        return largest


def optimum(data):
    model = Scip(data).model
    model.optimize()
    assert model.getStatus() in ("optimal", "infeasible")
    return model.getObjVal() / 100 if model.getStatus() == "optimal" else None
