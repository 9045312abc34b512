"""The rules as a SCIP model that knows nothing of tariffs: a binary for each condition.

Amounts are in cents. Each saving is pinned to its exact value, and the store's saving to their
maximum, so the solver can neither decline a saving nor pay for an empty order.
"""

from pyscipopt import Model, quicksum


def cents(amount):
    return round(100 * amount)


class Scip:
    def __init__(self, data):
        self.model = model = Model()
        model.hideOutput()
        model.setParams({"limits/gap": 0.0, "numerics/feastol": 1e-8})
        wanted = {item["name"]: item["quantity"] for item in data["products"]}
        dearest = max(cents(offer["price"]) for offer in data["offers"])
        self.items = sum(wanted.values())
        self.big = dearest * self.items + 1000 * len(data["stores"]) + 20_000
        bought = [
            (
                offer,
                model.addVar(vtype="I", ub=min(offer.get("stock", 99), wanted[offer["product"]])),
            )
            for offer in data["offers"]
        ]
        for name, quantity in wanted.items():
            model.addCons(
                quicksum(x for offer, x in bought if offer["product"] == name) == quantity
            )
        discount = data.get("discount", {})
        default = discount if discount.get("scope") == "store" else None
        bills, used = zip(*(self.bill(s, bought, default) for s in data["stores"]), strict=True)
        model.addCons(quicksum(used) <= data.get("max_stores", len(used)))
        total = quicksum(bills)
        if discount.get("scope") == "basket":
            total = total - self.tier_saving(discount, total)
        model.setObjective(total)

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

    def tier_saving(self, discount, base):
        saving, before = 0, 0
        for tier in discount["tiers"]:
            start = cents(tier.get("above", tier.get("from")))
            reached = self.at_least(base, start + ("above" in tier))
            part = self.times(reached, base)
            if discount["kind"] == "incremental":
                part = part - start * reached
            saving, before = saving + (tier["percent"] - before) / 100 * part, tier["percent"]
        return saving

    def bill(self, store, bought, default):
        model, here = self.model, [pair for pair in bought if pair[0]["store"] == store["name"]]
        goods = quicksum(cents(offer["price"]) * x for offer, x in here)
        items = quicksum(x for _, x in here)
        used = self.at_least(items, 1, self.items)
        model.addCons(goods >= cents(store.get("minimum_order", 0)) * used)
        bands = (
            store["shipping"]
            if isinstance(store["shipping"], list)
            else [{"cost": store["shipping"]}]
        )
        shipping, beyond = 0, used
        for band in bands:
            over = (
                self.at_least(items, band["up_to_items"] + 1, self.items)
                if "up_to_items" in band
                else 0
            )
            shipping, beyond = shipping + cents(band["cost"]) * (beyond - over), over
        if "up_to_items" in bands[-1]:
            model.addCons(beyond == 0)
        if "free_shipping_from" in store:
            is_free = self.at_least(goods, cents(store["free_shipping_from"]))
            shipping = shipping - self.times(is_free, shipping)

        savings = []
        if discount := store.get("discount", default):
            savings.append(
                self.tier_saving(discount, goods + (discount["on"] == "total") * shipping)
            )
        for coupon in store.get("coupons", []):
            if "percent" in coupon:
                worth = coupon["percent"] / 100 * goods
            else:
                in_full = self.at_least(goods, cents(coupon["amount"]))
                worth = goods - self.times(in_full, goods) + cents(coupon["amount"]) * in_full
            savings.append(self.times(self.at_least(goods, cents(coupon["from"])), worth))
        return goods + shipping - self.largest(savings), used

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
