"""The words that tables use, in English, German, French, Spanish, Portuguese, Italian and Dutch."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def _plain_letter(letter: str) -> str:
    return unicodedata.normalize("NFD", letter)[0].lower()[0]


def folded(text: str) -> str:
    """A text in lower case and without accents. Each character keeps its place."""
    return text.lower() if text.isascii() else "".join(map(_plain_letter, text))


def words_in(text: str) -> list[str]:
    """The folded words of a short text, without its numbers."""
    return re.findall(r"[^\W\d_]+", folded(text[:200]))


def phrases(text: str) -> frozenset[str]:
    return frozenset(folded(phrase.strip()) for phrase in text.split(","))


_NAMES = {
    "product": "item, product name, item name, article, part, card, card name, book, products, "
    "items, articles, artikel, produkt, produit, producto, artículo, produto, artigo, prodotto, "
    "drug, medicine, medication, ürün, towar, articolo, onderdeel, karte, carte, carta, kaart",
    "store": "seller, shop, vendor, supplier, merchant, retailer, dealer, distributor, bidder, "
    "pharmacy, chemist, marketplace, wholesaler, bookstore, provider, outlet, apotheke, farmacia, "
    "contractor, supermarket, stores, shops, händler, verkäufer, anbieter, lieferant, laden, "
    "geschäft, vendeur, magasin, fournisseur, boutique, marchand, enseigne, tienda, proveedor, "
    "vendedor, supermercado, loja, fornecedor, mercado, negozio, fornitore, venditore, "
    "supermercato, winkel, leverancier, verkoper, aanbieder, supermarkt, tenderer, bieter, "
    "soumissionnaire, licitador, licitante, offerente, inschrijver, where to buy, competitor",
    "price": "unit price, price each, unit cost, item price, bid price, unit bid, unit rate, "
    "prices, preis, stückpreis, einzelpreis, einheitspreis, prix, prix unitaire, pu, precio, "
    "precio unitario, preço, preço unitário, valor unitário, prezzo, prezzo unitario, prijs, "
    "stukprijs, stuksprijs, eenheidsprijs",
    "regular_price": "regular, normal price, list price, old price, original price, normalpreis, "
    "listenpreis, prix normal, precio normal, preço normal, prezzo pieno, normale prijs",
    "sale_price": "sale, promo, promo price, offer price, special price, discounted price, "
    "aktion, aktionspreis, angebotspreis, prix promo, precio oferta, preço promocional, "
    "prezzo scontato, actieprijs",
    "part_number": "cat, cat no, catalog number, catalogue number, order code, order no, "
    "order number, store sku, vendor sku, supplier sku, supplier part, supplier part number, "
    "distributor part number, vendor part number, lot id, bestellnummer, bestellnr",
    "stock": "in stock, avail, available, availability, inventory, qty available, "
    "quantity available, offered qty, max qty, max quantity, maximum quantity, max order qty, "
    "available quantity, available qty, stock qty, qty in stock, on hand, stock status, "
    "stock level, bestand, lagerbestand, lager, auf lager, verfügbar, verfügbarkeit, vorrat, "
    "disponible, disponibilité, dispo, existencias, disponibilidad, estoque, disponível, "
    "disponibilidade, disponibile, disponibilità, giacenza, scorte, voorraad, op voorraad, "
    "beschikbaar",
    "quantity": "qty, qnty, quant, count, units, pcs, pieces, copies, menge, anzahl, stück, stk, "
    "stückzahl, quantité, qté, cantidad, cant, unidades, quantidade, qtd, qtde, quantità, qta, "
    "pezzi, aantal, hoeveelheid, stuks",
    "wanted": "want, needed, need, required, quantity wanted, qty wanted, wanted quantity, "
    "quantity needed, qty needed, quantity required, qty required, required qty, order qty, "
    "order quantity, to buy, bedarf, benötigt, besoin, necesario, fabbisogno, nodig",
    "shipping": "delivery, postage, shipping price, delivery price, freight, carriage, p p, s h, "
    "shipping handling, postage packing, postage packaging, versand, versandkosten, porto, "
    "lieferung, lieferkosten, fracht, livraison, frais de port, expédition, envío, portes, "
    "frete, entrega, spedizione, consegna, verzending, verzendkosten, bezorging, bezorgkosten",
    "shipping_per_unit": "",
    "free_shipping_from": "free shipping over, free shipping above, free shipping threshold, "
    "free shipping minimum, free from, free over, free delivery from, free delivery over, "
    "free postage from, free postage over, versandfrei ab, versandkostenfrei ab, "
    "kostenloser versand ab, gratis ab, livraison gratuite dès, livraison offerte dès, "
    "livraison gratuite à partir de, franco de port, envío gratis desde, "
    "envío gratis a partir de, frete grátis acima de, frete grátis a partir de, "
    "portes grátis a partir de, spedizione gratuita da, spedizione gratuita oltre, "
    "gratis verzending vanaf, gratis vanaf",
    "free_shipping": "free delivery, ships free, versandkostenfrei, kostenloser versand, "
    "livraison gratuite, envío gratis, frete grátis, spedizione gratuita, gratis verzending",
    "minimum_order": "min order, minimum, minimum order value, min order value, minimum purchase, "
    "min purchase, min buy, minimum buy, min spend, minimum spend, mov, mindestbestellwert, mbw, "
    "minimum de commande, commande minimum, pedido mínimo, compra mínima, ordine minimo, "
    "minimale bestelling, minimumbestelling, minimum bestelbedrag",
    "discount": "discounts, tiers, discount tiers, rebate, rabatt, remise, réduction, descuento, "
    "desconto, sconto, korting",
    "offer_discount": "line discount, item discount",
    "coupons": "coupon, voucher, vouchers, gutschein, cupón, cupom, cupão, buono, kortingscode",
    "tax": "vat, sales tax, tax rate, vat rate, gst, mwst, ust, mehrwertsteuer, steuer, tva, taxe, "
    "iva, impuesto, imposto, btw",
    "currency": "ccy, währung, devise, moneda, moeda, valuta, munteenheid",
    "rate": "exchange rate, fx rate, wechselkurs, taux de change, tipo de cambio, câmbio, "
    "tasso di cambio, wisselkoers",
    "delivery_days": "delivery time, days to deliver, days to delivery, shipping days, "
    "shipping time, transit days, transit time, lead time, lead time days, lead days, lieferzeit, "
    "liefertage, délai, délai de livraison, plazo, plazo de entrega, prazo, prazo de entrega, "
    "tempo di consegna, levertijd, lead time weeks",
    "lot_fee": "lot charge, setup fee, setup cost, setup charge, reeling fee, line fee, "
    "line charge, listing fee, cut fee, cutting fee, reel fee, rüstkosten, "
    "frais de mise en route, instelkosten",
    "minimum_quantity": "moq, min qty, min quantity, minimum qty, min order qty, "
    "min order units, minimum order units, "
    "minimum order qty, min order quantity, minimum order quantity, mindestmenge, "
    "mindestbestellmenge, mindestabnahme, quantité minimum, quantité minimale, qté min, "
    "cantidad mínima, quantidade mínima, qtd mínima, quantità minima, minimum aantal, "
    "minimale afname",
    "multiple": "multiples, mult, order multiple, increment, order step, sold in multiples of, "
    "spq, bulk, multiple qty, qty multiple, vielfaches, múltiplo, multiplo, veelvoud",
    "pack": "pack size, pack qty, pack quantity, package size, case pack, case size, units per "
    "pack, qty per pack, vpe, verpackungseinheit, packungsgröße, conditionnement, confezione, "
    "embalagem, verpakking, packaging unit, packing unit, packaging qty, package qty, "
    "package quantity, pack of, gebinde, gebindegröße, colisage",
    "per": "price unit, price basis, preiseinheit",
    "break": "price break, qty break, break qty, break quantity, quantity break, from qty, "
    "price break quantity, price break qty, "
    "qty from, from quantity, staffel, ab menge, staffelmenge, palier, vanaf aantal",
    "breaks": "price breaks, staffelpreise",
    "spares": "extras allowed",
    "max_price": "maximum price, price limit, höchstpreis, maximalpreis, prix max, prix maximum, "
    "precio máximo, preço máximo, prezzo massimo, maximumprijs",
    "condition": "cond, grade, zustand, état, estado, condición, condição, condizione, "
    "condizioni, conditie, staat",
    "minimum_condition": "min condition, min cond, mindestzustand, état minimum, estado mínimo, "
    "condizione minima, minimale conditie",
    "colour": "color, farbe, couleur, cor, colore, kleur",
    "size": "größe, grösse, taille, talla, tamaño, tamanho, taglia, maat",
    "language": "lang, sprache, langue, idioma, lingua, taal",
    "set": "set code, edition, expansion",
    "foil": "finish, printing",
    "item_type": "item type id, item type name",
    "unit": "uom, u m, unit of measure, measure, einheit, unité, unidad, unidade, unità, eenheid",
    "bundle": "kit, combo, paket, lot, paquete, pacote, pacchetto, bundel",
    "contents": "content, contains, inhalt, contenu, contenido, conteúdo, contenuto, inhoud",
    "expires": "expiry, expires at, valid until, valid through, valid to, good until, offer ends, "
    "valable jusqu au, válido até, valido fino al, gültig bis, válido hasta, geldig tot",
    "url": "link, product url, product link, web address, website, lien, enlace",
    "note": "notes, comment, comments, remark, remarks, notiz, bemerkung, anmerkung, remarque, "
    "commentaire, nota, notas, observaciones, observações, obs, opmerking, opmerkingen",
    # What people work out from the prices.
    "sum": "total, totals, subtotal, grand total, line total, total price, extended, extension, "
    "extended price, ext, ext price, summe, gesamt, gesamtpreis, gesamtsumme, zwischensumme, "
    "sous total, prix total, somme, suma, soma, precio total, preço total, valor total, totale, "
    "importe, subtotale, somma, totaal, subtotaal, totaalprijs",
    "comparison": "min, max, best, cheapest, lowest, highest, low, high, average, avg, mean, "
    "median, difference, diff, delta, spread, variance, saving, savings, rank, estimate, budget, "
    "engineer, engineers, engineer s, target price, msrp, rrp, "
    "differenz, ersparnis, durchschnitt, mittelwert, günstigster, "
    "uvp, écart, moyenne, économie, meilleur, diferencia, promedio, media, ahorro, mejor, "
    "diferença, melhor, menor, maior, differenza, risparmio, migliore, verschil, gemiddelde, "
    "gemiddeld, besparing, goedkoopste, laagste",
    # What describes a product or an offer, and bears on no price.
    "detail": "id, no, nr, n, number, code, ref, reference, pos, position, line, row, index, isbn, "
    "ean, upc, gtin, asin, year, released, date, weight, rating, ratings, stars, reviews, "
    "feedback, score, distance, eta, brand, manufacturer, category, type, author, "
    "latitude, longitude, lat, lon, lng, address, city, phone, zip, postcode, refs, designator, "
    "footprint, purch, artist, rarity, tradelist, cmc, country, spec, section, "
    "warranty, quality, jahr, datum, gewicht, bewertung, marke, "
    "kategorie, année, poids, marque, catégorie, año, fecha, peso, marca, "
    "categoría, ano, data, avaliação, anno, valutazione, jaar, beoordeling, merk",
}
# These count only where no column has one of the names above; the earlier, the better.
_WEAK = {
    "product": "name, title, description, bezeichnung, beschreibung, titel, désignation, nom, "
    "titre, libellé, nombre, descripción, título, nome, descrição, descrizione, titolo, naam, "
    "omschrijving, ingredient, component, komponente, bauteil, composant, componente, "
    "material, model, mpn, manf, sku",
    "price": "cost, each, kosten, coût, costo, coste, custo, valor, tarif",
    "store": "company, firma, empresa, source, site",
}
# Only where a table says what is wanted do these names tell a kind.
_OF_A_LIST = {
    "or": "or, alternative, alternatives, alternate, alternates, substitute, substitutes, oder, "
    "alternativen, ersatz, ou, alternativa, alternativas, oppure, alternatief",
    "buy_from": "buy from, only from, buy at, only at, kaufen bei, nur bei, acheter chez, "
    "comprar en, comprar em, comprare da, kopen bij",
    "owned": "owned, own, have, already have, already owned, qty owned, owned qty, quantity owned, "
    "qty filled, vorhanden, im besitz, possédé, tengo, tenho, posseduti, in bezit",
}
LIST_KIND_OF = {name: kind for kind, names in _OF_A_LIST.items() for name in phrases(names)}
KINDS = (*_NAMES, *_OF_A_LIST, "store_prices", "second_name", "availability")
KINDS += ("date", "match", "ignore")
OF_THE_PRODUCT = ("quantity", "spares", "max_price")
STORE_TERMS = (
    *("shipping", "free_shipping_from", "free_shipping", "minimum_order"),
    *("discount", "coupons", "tax", "currency", "rate", "delivery_days"),
)
TERMS = (*STORE_TERMS, "shipping_per_unit")
OFFER_KINDS = (
    *("store", "price", "stock", "url", "expires", "minimum_quantity", "multiple", "pack", "per"),
    *("break", "breaks", "lot_fee", "offer_discount", "availability", "sale_price"),
    *("part_number", *TERMS),
)
LEFT_OUT = ("ignore", "sum", "comparison")
IN_PLACE_OF_A_STORE = ("store_prices", "quantity", "owned", "pack", "sale_price", "ignore")
ATTRIBUTES = ("colour", "size", "language", "set", "foil", "item_type")
_MEANINGS = {
    "ignore": "leave it out",
    "note": "it has no bearing",
    "store_prices": "a store's prices",
    "price": "the unit price",
    "quantity": "how many you want",
    "stock": "how many the store has",
    "availability": "yes or no",
    "break": "the quantity from which a price holds",
    "match": "each value is a product of its own",
    "expires": "when the offer ends",
    "free_shipping_from": "the goods from which shipping is free",
    "product": "a product, or its name",
    "date": "only the latest holds",
    "pack": "the price is for a pack of so many",
    "multiple": "sold so many at a time",
    "shipping": "shipping, once for an order",
    "lot_fee": "a fee, once for each listing",
    "shipping_per_unit": "shipping, for each unit",
    "offer_discount": "off that offer's price",
    "discount": "off the store's whole bill",
    "wanted": "how many you want",
    "owned": "how many you have already",
    "minimum_quantity": "the fewest that are sold",
    "or": "other products that will do",
    "buy_from": "only these stores may sell it",
    "sale_price": "it holds in place of the store's price",
    "sum": "a total that the sheet works out",
    "part_number": "the store's own number for it",
    "second_name": "it names a product that has no other name",
}
OWN_NAME, SYNONYM, PADDED, NUMBERED, WEAK = range(1, 6)  # how surely a name tells a kind

KIND_OF: dict[str, tuple[str, int]] = {
    **{
        folded(name).replace(" ", ""): (kind, WEAK + place)
        for kind, names in _WEAK.items()
        for place, name in enumerate(names.split(", "))
    },
    **{
        name.replace(" ", ""): (kind, SYNONYM)
        for kind, names in _NAMES.items()
        for name in phrases(names) - {""}
    },
    **{kind.replace("_", ""): (kind, OWN_NAME) for kind in _NAMES if kind != "rate"},
}


def meaning_of(role: str) -> str:
    return _MEANINGS.get(role) or f"the {role.replace('_', ' ')}"


# Words that pad a name and change nothing.
PADDING = phrases(
    "the, of, in, and, name, description, cost, costs, fee, fees, charge, charges, amount, value, "
    "est, estimated, approx, standard, flat, current, bid, quoted, und, kosten, et, de, du, des, "
    "d, la, le, nom, frais, y, del, nombre, gastos, coste, costo, e, do, da, nome, custo, taxa, "
    "valor, di, spese, en, van, naam"
)
NUMBERING = phrases("id, no, nr, n, number, num, code, ref, nummer, numéro, número, código, codice")
# A header with one of these may well be no store's name.
NO_STORE_WORDS = phrases(
    "i, my, me, mine, we, our, ours, own, what, paid, pay, spent, target, goal, limit, ideal, "
    "expected, actual, previous, prev, last, old, new, current, base, retail, resale, selling, "
    "sell, member, purchase, offer, discounted, special, final, value, worth, fair, usual, "
    "typical, planned, forecast, guess, baseline, benchmark, chosen, winner, ich, mein, meine, "
    "bezahlt, ziel, alt, neu, vorjahr, payé, mon, cible, ancien, pagado, pago, mi, meu, objetivo, "
    "anterior, venta, venda, compra, pagato, mio, betaald, mijn, doel, january, february, march, "
    "april, june, july, september, october, november, december, jan, feb, apr, jul, aug, oct, nov"
)
TIME_WORDS = phrases("date, year, month, week, timestamp, datum, jahr, année, fecha, año, data")
END_WORDS = phrases("expiry, expiration, expires, validity, until, end, ends")
WEIGHT_WORDS = phrases("weight, volume, gewicht, poids, peso")
# A row with one of these in its name may well be no product.
FEE_WORDS = phrases(
    "shipping, shipment, ship, delivery, postage, post, courier, carrier, carriage, freight, "
    "transport, transportation, haulage, dispatch, handling, packing, packaging, pickup, "
    "collection, fee, fees, charge, charges, surcharge, service, deposit, insurance, duty, "
    "duties, customs, tariff, tax, vat, tip, fuel, travel, discount, coupon, voucher, rebate, "
    "cashback, total, subtotal, sum, balance, due, minimum, threshold, dhl, ups, fedex, dpd, gls, "
    "usps, versand, porto, kurier, spedition, lieferung, gebühr, zuschlag, verpackung, pfand, "
    "rabatt, summe, frais, port, livraison, coursier, envío, gastos, mensajería, flete, "
    "transporte, frete, taxa, entrega, spese, corriere, trasporto, spedizione, koerier, "
    "verzending, toeslag, frakt, fragt, doprava, wysyłka, dostawa, kargo"
)
# The name of any term or sum has one of these.
TERM_WORDS = frozenset(
    word
    for kind in (*TERMS, "sum")
    for name in (*phrases(_NAMES[kind]), kind.replace("_", " "))
    for word in name.split()
)
# A note with a number and one of these may state a term.
PRICING_WORDS = phrases(
    "ship, deliver, postage, freight, p&p, min, moq, discount, coupon, voucher, tax, vat, fee, "
    "versand, porto, rabatt, mwst, livraison, remise, tva, envío, descuento, frete, desconto, "
    "spedizione, sconto, verzend, korting, btw, off, for, of, buy, bogof"
)
FEE_QUALIFIERS = phrases("express, priority, economy, home, extra, other, small, order, next, day")
# After "shipping" or "total", these begin a remark about it rather than a product's name.
LINKS = phrases(
    "to, via, by, for, from, with, without, incl, excl, including, before, after, per, at, nach, "
    "mit, ohne, inkl, vers, avec, sans, par, a, con, sin, por, para, com, sem, senza, naar, met"
)

NOTHING = phrases("-, --, ---, –, —, n/a, #n/a, na, n.a., none, null, nan, k.a., n.d., n.v.t.")
NOTHING |= {""}
DASHES = phrases("-, --, ---, –, —")
# These mean the same within a longer text, as in "Temporarily out of stock".
GONE = phrases(
    "out of stock, outofstock, out_of_stock, sold out, soldout, unavailable, not available, "
    "no longer available, not in stock, discontinued, expired, inactive, ausverkauft, "
    "nicht verfügbar, nicht lieferbar, nicht auf lager, vergriffen, épuisé, rupture de stock, "
    "en rupture, indisponible, non disponible, agotado, sin stock, no disponible, esgotado, "
    "indisponível, sem estoque, esaurito, non disponibile, uitverkocht, niet op voorraad, "
    "niet leverbaar, niet beschikbaar"
)
SOLD_OUT = GONE | phrases(
    "oos, nonstk, no stock, no offer, no bid, no quote, not sold, not stocked, excluded, declined, "
    "withdrawn, not offered, not quoted, not bid, not included, not carried, no price, "
    "kein angebot, pas d'offre, sin oferta, rupture"
)
PLENTY = phrases(
    "unlimited, in stock, instock, in_stock, available, many, plenty, ∞, inf, auf lager, "
    "verfügbar, lieferbar, vorrätig, en stock, disponible, em estoque, disponível, disponibile, "
    "op voorraad, beschikbaar, leverbaar"
)
ANY = phrases("any, *, egal, beliebig, tous, cualquiera, qualquer, qualsiasi, alle")
YES = phrases("yes, y, true, ja, oui, sí, sim, wahr, vrai, ✓, ✔")
NO = phrases("no, n, false, never, nein, non, não, nee, falsch, faux, ✗, ✘")
FREE = phrases(
    "free, free shipping, free delivery, included, gratis, kostenlos, frei, versandkostenfrei, "
    "inklusive, gratuit, gratuite, offert, offerte, gratuito, gratuita, incluido, incluso"
)
EACH = "each|ea|apiece|items?|units?|pcs?|pieces?|copy|stuck|stk|st|artikel|unite|article|unidad|"
EACH += "ud|un|unidade|cada|pezzo|pz|cad|stuk|c/u"
MEASURES = "kg|g|mg|lbs?|oz|l|lt|ml|cl|gal|m|cm|mcg|iu|mm|ft|yd|m2|m3|sqft|ton|t|gb|tb|w|v|"
MEASURES += "kilo(?:gram)?s?|grams?|lit(?:re|er|ro)s?|ltr|met(?:re|er|ro)s?"
