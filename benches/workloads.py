"""The queries that compare.py runs, each as XPath for prxml and as XQuery for BaseX."""

import re
from dataclasses import dataclass
from pathlib import Path

PRXML_NAMESPACE = "http://www.cs.utwente.nl/~keulen/pxml"


@dataclass(frozen=True)
class Query:
    """A target is the most that prxml's time may be, as a share of BaseX's."""

    name: str
    xpath: str
    for_basex: str
    target: float = 0.5
    warm_target: float | None = None


def load(workload: str) -> Query:
    return Query("load", "", "", 0.45 if workload == "forecasts" else 0.65)


def counted(xpath: str) -> str:
    return xpath if xpath.startswith(("count(", "max(")) else f"count({xpath})"


def forecast(name: str, xpath: str, target: float, warm_target: float) -> Query:
    spelled_out = re.sub(r"temperature|windspeed|sunshine|rainfall", r"prob/poss/\g<0>", xpath)
    return Query(name, xpath, counted(spelled_out), target, warm_target)


FORECASTS = [
    forecast("one predicate", "/forecasts/forecast[temperature > 25]", 0.1, 0.3),
    forecast("count", 'count(/forecasts/forecast[@wday="Saturday"][temperature > 18][windspeed < 3])', 0.1, 0.5),
    forecast("max", "max(/forecasts/forecast/temperature)", 0.3, 6),
    forecast("four predicates", "//forecast[temperature <= 25 and windspeed >= 2 and sunshine <= 16 and rainfall >= 10]", 0.3, 0.75),
    forecast("one day", '/forecasts/forecast[@day="77777"]/temperature', 0.02, 0.2),
]


def movie(name: str, xpath: str) -> Query:
    """A value is text or a choice of texts, and an actor may be under a choice."""
    spelled_out = re.sub(r"(title|year|name)(/text\(\))?", r"\1//text()", xpath).replace("actors/actor", "actors//actor")
    return Query(name, xpath, f"count(distinct-values({spelled_out}))")


# The three queries of Hollander and van Keulen's paper on shredding.
MOVIES = [
    movie("exact match", "//movie[title='District B13']/year/text()"),
    movie("tree navigation", "//movie[actors/actor/name='Brooke Smith']/title/text()"),
    movie("join", "//movie[year=//movie[actors/actor/name='David Belle']/year]/title/text()"),
]


def twig(name: str, xpath: str) -> Query:
    """Any child step but the root's may pass through a p:mux, p:ind or p:exp."""
    spelled_out = re.sub(r"(?<=[\w\]]/)\w+|(?<=\[)\w+", r"(\g<0> | p:*/\g<0>)", xpath)
    return Query(name, xpath, f'declare namespace p = "{PRXML_NAMESPACE}"; count({spelled_out})')


def mondial(source: Path) -> list[Query]:
    """Yun and Chung's Q1 to Q4 and 16-node twigs. A name that this edition lacks gets a stand-in."""
    text = source.read_text(errors="replace")
    height = "elevation" if "<elevation" in text else "height"
    desert = "desert" if "<desert" in text else "airport"
    province = "Alsace" if ">Alsace<" in text else first_name("province", text)
    root = f"/mondial[continent][organization][sea][river][lake][island][mountain][{desert}]"
    return [
        twig("Q1", f"/mondial//mountain[{height}]//name"),
        twig("Q2", "/mondial//country[government]//name"),
        twig("Q3", "//country//city[name]//population"),
        twig("Q4", "/mondial//country[border]//population"),
        twig("M16-1", f'{root}/country/province[city][name="{province}"][area][population]'),
        twig("M16-2", f"{root}/country[name][population][province/city/name]/border"),
        twig("M16-3", f"{root}/country/province[name][area][population]/city[name]"),
    ]


def xmark(source: Path) -> list[Query]:
    """Yun and Chung's Q5 to Q8 and 16-node twigs. Names vary by file, so X16-1 asks for its first person."""
    person = first_name("person", source.read_text(errors="replace"))
    root = "/site[regions/africa/item][categories/category/name][catgraph][open_auctions][closed_auctions]"
    return [
        twig("Q5", "//categories//category[name]//text"),
        twig("Q6", "//closed_auctions//closed_auction[price]//date"),
        twig("Q7", "//people//person[name]//address"),
        twig("Q8", "//site//person[profile]//watch"),
        twig("X16-1", f'{root}/people/person[name="{person}"][emailaddress][creditcard]'),
        twig("X16-2", f"{root}/people/person[name][emailaddress]/profile/business"),
        twig("X16-3", f"{root}/people/person[name][emailaddress]/watches/watch"),
    ]


def first_name(element: str, text: str) -> str:
    found = re.search(rf"<{element}\b[^>]*>\s*<name>([^<]*)", text)
    if not found:
        raise RuntimeError(f"the file has no {element} with a name")
    return found[1]
