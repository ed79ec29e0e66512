"""Without Spark: whatever the plan allows combines to the result of one database."""

import functools
import math
import random

import prxml
import pytest
from prxml import _native
from prxml.spark import numbers

pytestmark = pytest.mark.filterwarnings("ignore::prxml.PrxmlWarning")

AXES = ["", "", "", "descendant::", "descendant-or-self::", "parent::", "ancestor::", "aos::", "self::", "fs::", "ps::", "following::"]
NUMBERS = [
    "count(//a)",
    "sum(//b) - 2 * count(//a[b])",
    "sum(//b[. < 9]) div 3",
    "sum(//b[. < 9]/(. * 0.1))",
    "max(//b)",
    "min(//b[. < 9])",
    "max(//a/count(b))",
    "min((//a/@k, //b[. > 1]))",
    "max(//c)",
]


def element(dice, name, depth):
    if name == "b" and (depth == 0 or dice.random() < 0.7):
        return f"<b>{dice.choice(['1', '2', '0.1', '0.2', '-3', '1', '2', 'x', '-1e999'])}</b>"
    children = []
    for _ in range(dice.randrange(3) if depth else 0):
        one, other = (element(dice, dice.choice("abb"), depth - 1) for _ in range(2))
        children.append(dice.choice([one, f"<prob><poss p='0.3'>{one}</poss><poss p='0.5'>{other}</poss></prob>"]))
    return f"<{name} k='{dice.randrange(3)}'>{''.join(children)}</{name}>"


def collection(dice):
    roots = dice.choice(["r", "ra"])
    return {f"{at}.xml": element(dice, dice.choice(roots), 3) for at in range(4)}


def path(dice, depth):
    steps = []
    for _ in range(dice.randint(1, 3)):
        step = dice.choice(AXES) + dice.choice(["a", "a", "b", "b", "r", "*", "node()"])
        if depth and dice.random() < 0.5:
            inner = dice.choice(["", "", ".//", "//"]) + path(dice, depth - 1)
            step += f"[{dice.choice(['1', 'last()', '$n', '1..2', 'position() > 1', inner, inner, f'not({inner})', f'count({inner}) = 1'])}]"
        steps.append(step)
    return dice.choice(["/", "//"]).join(steps)


def test_a_node_set_that_the_plan_allows_is_the_union_of_the_shards():
    allowed = refused = 0
    for seed in range(40):
        dice = random.Random(seed)
        documents = collection(dice)
        whole, shards = prxml.open(documents), [prxml.open(xml) for xml in documents.values()]
        tops = sorted({xml[1] for xml in documents.values()})
        for _ in range(40):
            query = dice.choice(["//{}", "//{}", "/{}", "(//{})[b]", "(//{})[1]", "//a/({} | b)"]).format(path(dice, 2))
            try:
                _native.plan_shards(query, tops, {"numbers": {"n": 2}})
            except prxml.QueryError as error:
                assert "shard by shard" in str(error)
                refused += 1
                continue
            expected = sorted((it.id, it.probability) for it in whole.query(query, by="node", variables={"n": 2}))
            found, before = [], 0
            for shard in shards:
                found += [(before + it.id, it.probability) for it in shard.query(query, by="node", variables={"n": 2})]
                before += shard.info().nodes["total"]
            assert [(id, pytest.approx(chance)) for id, chance in sorted(found)] == expected, (seed, query)
            allowed += bool(expected)
    assert allowed > 80 and refused > 80, (allowed, refused)


def combined(shards, query, top=1000, **given):
    plan, given = _native.plan_shards(query, ["r", "a"], {}), {"top": numbers.MOST_VALUES} | given
    neutral, sign = plan.get("is_neutral"), 1 if plan.get("is_max", True) else -1
    opened = [_native.Database.from_xml([("shard", xml.encode())], {}) for xml in shards]
    parts = [numbers.Part.of(it.query(query, given), neutral and it.query(neutral, given), sign) for it in opened]
    row = numbers.summary(functools.reduce(numbers.greater if neutral else numbers.added, parts), sign, top)
    names = ["expected", "variance", "stddev", "min", "max", "undefined", "median", "interval90", "distribution", "exact", "estimated", "low", "high"]
    return dict(zip(names, row, strict=False))


@pytest.mark.parametrize("query", NUMBERS)
def test_numbers_combine_exactly(query):
    for seed in range(30):
        documents = collection(random.Random(seed))
        found, expected = combined(documents.values(), query), prxml.open(documents).query(query, top=1000)
        assert found["exact"] and expected.exact, seed
        for name in ("expected", "variance", "min", "max", "undefined", "median", "interval90"):
            assert found[name] == pytest.approx(getattr(expected, name), abs=1e-9), (seed, name)
        assert {round(value, 9): mass for value, mass, *_ in found["distribution"]} == pytest.approx(
            {round(it.value, 9): it.probability for it in expected}
        ), seed


@pytest.mark.parametrize("query", ["count(//a[b < ../a/b])", "max(//a/count(b[. < ../../a/b]))"])
def test_estimates_stay_marked_and_their_bounds_hold(query):
    pair = "<a><prob><poss p='0.6'><b>1</b></poss><poss p='0.3'><b>3</b></poss></prob><prob><poss p='0.5'><b>2</b></poss></prob></a>"
    shards = [f"<r><s>{pair * count}</s></r>" for count in (2, 3, 2)]
    query = query.replace("//a", "/r/s/a")
    found, truth = combined(shards, query, budget=0, confidence=0.99999), prxml.open(shards).query(query, top=1000)
    assert not found["exact"] and "distribution" in found["estimated"]
    assert (found["low"] or -math.inf) <= truth.expected <= (found["high"] or math.inf)
    chances = {it.value: it.probability for it in truth}
    assert found["distribution"] and all(low <= chances[value] <= high for value, _, low, high in found["distribution"])


def test_a_sum_with_too_many_values_keeps_exact_moments_and_says_that_the_rest_is_not():
    dice = random.Random(1)
    shards = ["<r>" + "".join(f"<prob><poss p='0.5'><b>{dice.random()}</b></poss></prob>" for _ in range(12)) + "</r>" for _ in range(2)]
    found = combined(shards, "sum(//b)", top=3)
    assert found["estimated"] == ["distribution"] and found["median"] is None
    assert found["expected"] == found["low"] == pytest.approx(prxml.open(shards).query("sum(//b)").expected)
    assert all(low <= 2**-24 <= high for _, _, low, high in found["distribution"])


@pytest.mark.parametrize(
    ("query", "kind"),
    [
        ("//word[1]/following-sibling::word[. = ../word[last()]]", "answers"),
        ("/*/descendant::word[1]/@box", "answers"),
        ("//page/count(.//word)", "groups"),
        ("//word = ('a', $v) or 3 < //@conf", "any"),
        ("not(//word[. = 'a']) and not(//page/count(block) > 2)", "all"),
        ("//word/following::word", None),
        ("//word[. = //page/@id]", None),
        ("(//word)[1]", None),
        ("/descendant::word[1]", None),
        ("//ocr[last()]", None),
        ("/*/following-sibling::*", None),
        ("//word/ancestor::node()", None),
        ("//page/position()", None),
        ("/", None),
        ("id('a')", None),
        ("//word and //line", None),
        ("//word = //line", None),
        ("//word = false()", None),
        ("//line/word{1..2} = 'a'", None),
        ("count(//word) > 5", None),
        ("count(//word) + 1", None),
        ("sum((//@conf, 5))", None),
        ("avg(//@conf)", None),
        ("string(//word)", None),
        ("for $w in //word return $w", None),
    ],
)
def test_the_plan_of(query, kind):
    if kind:
        assert _native.plan_shards(query, ["ocr"], {})["kind"] == kind
    else:
        with pytest.raises(prxml.QueryError, match="shard by shard.*one database"):
            _native.plan_shards(query, ["ocr"], {})
