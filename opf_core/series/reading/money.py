"""Units of price and currencies, as headings and titles spell them."""

import re

_DOLLARS = ("USD", "AUD", "CAD", "NZD", "SGD", "HKD", "MXN", "CLP", "COP", "ARS", "TWD")
_OTHER_CODES = (
    "EUR GBP CHF NOK SEK DKK ISK PLN CZK HUF RON BGN HRK RSD BAM MKD MDL UAH RUB TRY GEL KZT "
    "CNY JPY KRW INR PKR IDR MYR PHP THB VND ILS AED SAR EGP MAD ZAR KES NGN BRL"
)
_CODES = {*_DOLLARS, *_OTHER_CODES.split()}
# For each usual spelling: the others, and the currencies that it may be.
_WHOLES = {
    "EUR": ("€ euro euros euroa евро", ("EUR",)),
    "GBP": ("£ pound pounds", ("GBP",)),
    "USD": ("us$", ("USD",)),
    "AUD": ("a$ au$", ("AUD",)),
    "CAD": ("c$ ca$", ("CAD",)),
    "NZD": ("nz$", ("NZD",)),
    "BRL": ("r$", ("BRL",)),
    "CHF": ("fr sfr franken", ("CHF",)),
    "PLN": ("zł zl zloty złoty", ("PLN",)),
    "CZK": ("kč kc", ("CZK",)),
    "HUF": ("ft forint", ("HUF",)),
    "RON": ("lei", ("RON",)),
    "BGN": ("лв", ("BGN",)),
    "UAH": ("грн ₴", ("UAH",)),
    "RUB": ("руб ₽", ("RUB",)),
    "TRY": ("tl ₺", ("TRY",)),
    "CNY": ("rmb yuan 元", ("CNY",)),
    "JPY": ("yen 円", ("JPY",)),
    "INR": ("₹ rs", ("INR",)),
    "$": ("dollar dollars", _DOLLARS),
    "kr": ("kroner kronor krone krona", ("NOK", "SEK", "DKK", "ISK")),
    "¥": ("", ("CNY", "JPY")),
}
_HUNDREDTHS = {
    "ct": (
        "c ¢ cts cnt cent cents centime centimes cent€ céntimo céntimos centimo centimos cént cêntimos centesimi "
        "centavos snt sentti senttiä senti centai centi centů",
        (*_DOLLARS, "EUR", "CHF", "ZAR", "BRL"),
    ),
    "p": ("pence penny", ("GBP",)),
    "öre": ("", ("SEK",)),
    "øre": ("ore oere", ("NOK", "DKK", "SEK")),
    "Rp": ("rappen", ("CHF",)),
    "gr": ("grosz grosze groszy", ("PLN",)),
    "hal": ("haléř haléřů", ("CZK",)),
    "bani": ("", ("RON", "MDL")),
    "коп": ("", ("UAH", "RUB")),
    "kuruş": ("krş", ("TRY",)),
    "paise": ("paisa", ("INR",)),
}
_SPELLINGS = {code.lower(): code for code in _CODES} | {
    spelling: usual
    for usual, (others, _) in (_WHOLES | _HUNDREDTHS).items()
    for spelling in (usual.lower(), *others.split())
}
_PRICE_WORD = re.compile(
    r"pri[cxsj]|preis|pre[cçz]|cena|hinta|tari|cost|kost|rate|spot|lb?mp|rrp|fee|entgelt|currency|цена", re.IGNORECASE
)
_PER_ENERGY = re.compile(
    r"(?:(?P<per>/|(?-i:Per)|(?<![^\W_])(?:per|pro|je|pr\.?|par|por|za))[ _(]*|(?<![^\W_])|(?<=EUR))"
    r"(?P<prefix>[kmg]|kilo|mega|к|м)?[ -]?(?:w(?:att)?[ ·.-]?(?:hours?|h[re]?|u)|вт[ ·*.]?ч)(?![^\W_])",
    re.IGNORECASE,
)
_PREFIXES = {"": "", "k": "k", "kilo": "k", "к": "k", "m": "M", "mega": "M", "м": "M", "g": "G"}
_WORD = re.compile(r"(?:[^\W\d_]|[€$£¢¥₹₺₴₽])+")
_SHORTEST_CERTAIN = 4  # a shorter word, such as "p" or "ore", is money only right before its kWh


def price_unit_in(text: str) -> str | None:
    """Such as "EUR/MWh", "ct/kWh" or "per kWh". Money that is not known stays as written, so that it is asked for."""
    for match in reversed(list(_PER_ENERGY.finditer(text))):
        energy, before = _PREFIXES[(match["prefix"] or "").lower()] + "Wh", text[: match.start()]
        if re.search(r"(?<![^\W_])(1000?|1[ .,]000|[kM]|Tsd\.?|Mio\.?) ?(€|EUR|\$|USD)\W*$", before):
            return f"{before.split('(')[-1].split('[')[-1].strip()}/{energy}"
        words = _words(before)
        adjacent = _money(words[-1]) if words else []
        if not match["per"] and not (adjacent and (len(words[-1]) > 2 or _PRICE_WORD.search(text))):
            continue  # an energy, as in "P kWh"
        money = [*adjacent, *_certain_money(text)]
        if hundredth := next((name for name in money if name in _HUNDREDTHS), None):
            return f"{hundredth}/{energy}"
        if money:
            return f"{money[0]}/{energy}"
        if words and not _PRICE_WORD.search(words[-1]) and (match["per"] == "/" or re.search(r"[(\[]\S+ $", before)):
            return f"{words[-1]}/{energy}"
        return f"per {energy}"
    return None


def currency_in(text: str) -> str | None:
    """The currency that a heading names, as in "SpotPriceDKK" or "Price (€)"; else its hundredth, such as "ct"."""
    per_energy = (price_unit_in(text) or "").partition("/")[0]
    money = [*_certain_money(text), *([per_energy] if is_known(per_energy) else [])]
    return next((name for name in money if name not in _HUNDREDTHS), next(iter(money), None))


def is_money(cell: str) -> bool:
    return len(words := _WORD.findall(cell)) == 1 and words[0] == cell.rstrip(".") and bool(_certain_money(cell))


def is_hundredth(money: str) -> bool:
    return money in _HUNDREDTHS


def is_known(money: str) -> bool:
    return money in _SPELLINGS.values()


def names_price(heading: str) -> bool:
    return bool(_PRICE_WORD.search(heading))


def may_be_same(money: str, currency: str) -> bool:
    """Whether a file's money, such as "$" or "p", may be a study's currency, which is a label such as "USD" or "€"."""
    return bool(_currencies(money) & _currencies(currency))


def currency_name(money: str) -> str:
    """For a hundredth, that of its whole: "GBP" for "p"."""
    if money == "ct":
        return "a currency with cents"
    return " or ".join(_HUNDREDTHS[money][1]) if money in _HUNDREDTHS else money


def spaced(text: str) -> str:
    """With the words of "SpotPriceEUR" or "start_time" apart."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z]{2})|_", " ", text)


def _currencies(money: str) -> set[str]:
    usual = _SPELLINGS.get(money.lower().strip(". "), money.upper())
    return set((_WHOLES | _HUNDREDTHS).get(usual, ("", (usual,)))[1])


def _words(text: str) -> list[str]:
    return _WORD.findall(spaced(text))


def _money(word: str) -> list[str]:
    """Two names for a word such as "c€" or "Eurocent"."""
    word = word.lower()
    if word in _SPELLINGS:
        return [_SPELLINGS[word]]
    for cut in range(1, len(word)):
        parts = [_SPELLINGS.get(word[:cut], ""), _SPELLINGS.get(word[cut:], "")]
        if "ct" in parts and {"EUR", "USD", "$"} & set(parts):
            return parts
    return []


def _certain_money(text: str) -> list[str]:
    def is_certain(word: str) -> bool:
        is_code = word in _CODES or word.lower() in ("eur", "usd", "gbp", "chf", "nok", "sek", "dkk", "pln")
        is_sign = not word.isalpha() or word.lower() in ("ct", "öre", "øre") or f"({word})" in text.replace("[", "(")
        return is_code or (is_sign and word not in ("C", "c", "P")) or len(word) >= _SHORTEST_CERTAIN

    return [name for word in _words(text) if is_certain(word) for name in _money(word)]
