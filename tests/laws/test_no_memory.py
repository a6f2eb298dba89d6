"""An answer depends on its request alone, whatever was asked before it."""

import gc
import random
import sys
from datetime import date, timedelta

import pytest

from cocopricing import CocoError, PriceRequest
from cocopricing.models.callable_bond import engine
from cocopricing.outcomes import attempt
from cocopricing.request import _recent_solution, solve
from tests.bonds import run
from tests.forks import FORKS
from tests.laws.corpus import CORPUS, CREDIT
from tests.laws.moves import days_later, edited

GOING_EX = {
    "term_sheet": {
        "schedule": {
            "type": "dated",
            "issue_date": "2020-03-20",
            "perpetual": True,
            "frequency": 2,
            "day_count": "ACT/ACT ICMA",
            "calendar": "london",
            "ex_coupon_days": 7,
        },
        "coupon": {"type": "fixed", "rate": 0.08},
        "calls": [
            {
                "type": "window",
                "start_date": "2025-01-20",
                "end_date": "2025-09-20",
                "repeat_months": 60,
            }
        ],
        "trigger": {"type": "cet1", "level": 0.07},
        "loss_absorption": {"type": "write_down"},
    },
    "market": {"valuation_date": "2025-03-10", "rates": {"type": "flat", "rate": 0.04}},
    "model": {"type": CREDIT, "intensity": 0.08},
}
STRESSES = [{"name": "rates", "rate_shift": 0.01}, {"name": "fall", "share_price_change": -0.3}]
OTHER_CHOICES = {
    "frequency": (2, 4),
    "day_count": ("ACT/365F", "ACT/360"),
    "calendar": ("target", "tokyo"),
}


def answer(calculation, document):
    result = attempt(run, calculation, document)
    return str(result) if isinstance(result, CocoError) else result.model_dump_json()


def answers(jobs):
    return [answer(*job) for job in jobs]


def in_fresh_processes(lists_of_jobs):
    """Each is a new fork of a process that has only loaded the kernels."""
    with FORKS.Pool(1, maxtasksperchild=1) as pool:
        return pool.map(answers, lists_of_jobs, chunksize=1)


def forget():
    """Empty every cache of the library's."""
    for name, module in [*sys.modules.items()]:
        if name.startswith("cocopricing."):
            for each in vars(module).values():
                if callable(getattr(each, "cache_clear", None)):
                    each.cache_clear()


def neighbours(document):
    """Requests that a desk sends one after another, and that solve much the same problems."""
    brief, position = document | {"sensitivities": False}, document | {"nominal": 100}
    return [
        ("greeks", brief),
        ("price", days_later(document, 1)),
        ("price", document | {"quote": {"type": "clean_price", "value": 91}}),
        ("portfolio", {"positions": [position], "stresses": STRESSES, "greeks": False}),
        ("price", document),
    ]


def assert_any_order_gives_fresh_answers(jobs):
    fresh = [alone for (alone,) in in_fresh_processes([[job] for job in jobs])]
    places = range(len(jobs))
    orders = [[*places], [*reversed(places)], random.Random(0).sample([*places] * 2, 2 * len(jobs))]
    found = in_fresh_processes([[jobs[place] for place in order] for order in orders])
    assert found == [[fresh[place] for place in order] for order in orders]


def test_yesterdays_theta_leaves_no_coupon_in_the_price_on_an_ex_coupon_date():
    """The figures are version 0.2.0's, each from a process of its own."""
    forget()
    assert run("greeks", GOING_EX).theta == pytest.approx(0.023, abs=5e-4)
    assert run("price", days_later(GOING_EX, 1)).dirty_price == pytest.approx(69.465, abs=5e-4)
    assert run("greeks", GOING_EX).theta == pytest.approx(0.023, abs=5e-4)


@pytest.mark.thorough
def test_any_order_of_requests_around_an_ex_coupon_date_gives_the_answers_of_a_fresh_process():
    assert_any_order_gives_fresh_answers(neighbours(GOING_EX))


@pytest.mark.thorough
@pytest.mark.parametrize("bond", CORPUS)
def test_any_order_of_requests_gives_the_answers_of_a_fresh_process(bond):
    models = (CREDIT, "at1", "equity_derivative")
    assert_any_order_gives_fresh_answers(
        [job for model in models for job in neighbours(CORPUS[bond].request(model))]
    )


def changes_to(node, place=()):
    """For each field, the document with it changed a little, and the document without it."""
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(node, dict):
            yield (*place, key), {name: each for name, each in node.items() if name != key}
        if isinstance(value, dict | list):
            others = changes_to(value, (*place, key))
        else:
            others = (((*place, key), each) for each in other_values(key, value))
        for where, other in others:
            yield (
                where,
                node | {key: other}
                if isinstance(node, dict)
                else [*node[:key], other, *node[key + 1 :]],
            )


def other_values(key, value):
    if key in OTHER_CHOICES:
        return [next(each for each in OTHER_CHOICES[key] if each != value)]
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int | float):
        return [value + 1 if isinstance(value, int) and value < 100 else value * 0.97]
    return (
        [str(date.fromisoformat(value) + timedelta(3))]
        if str(key).endswith("date") and value
        else []
    )


def price_or_refusal(document, near=None):
    try:
        valuation = solve(PriceRequest.parse(document), near=near).figures()
    except CocoError as error:
        return str(error)
    return valuation._replace(breakdown=None)


def assert_no_change_is_hidden(document):
    """Neither by a cache, nor by a solution that is asked for a price at other inputs."""
    moved = 0
    for place, changed in changes_to(document):
        forget()
        fresh = price_or_refusal(changed)
        forget()
        solution = solve(PriceRequest.parse(document))
        moved += not isinstance(fresh, str) and fresh.dirty_price != solution.price().dirty_price
        assert price_or_refusal(changed) == fresh, place
        assert price_or_refusal(changed, solution) == fresh, place
    assert moved >= 8


def test_no_change_to_a_field_is_hidden_on_an_ex_coupon_date():
    more = {"market/reset_rates": {"type": "flat", "rate": 0.05}, "model/grid_level": 1}
    reset = {
        "type": "fixed_to_reset",
        "rate": 0.08,
        "first_reset_date": "2025-09-20",
        "margin": 0.03,
    }
    assert_no_change_is_hidden(edited(days_later(GOING_EX, 1), more | {"term_sheet/coupon": reset}))


@pytest.mark.thorough
@pytest.mark.parametrize("model", [CREDIT, "at1", "jp_morgan"])
@pytest.mark.parametrize("bond", CORPUS)
def test_no_change_to_a_field_is_hidden(bond, model):
    document = edited(CORPUS[bond].request(model), {"market/bank": None})
    if model != "jp_morgan":
        document["model"]["grid_level"] = 1
    assert_no_change_is_hidden(document)


def test_a_new_mark_on_a_known_bond_and_curve_needs_no_new_solution(monkeypatch):
    def marked(price, share_price):
        quote = {"quote": {"type": "clean_price", "value": price}}
        return run("price", edited(GOING_EX, {"market/share_price": share_price}) | quote)

    first = marked(80, 10)
    monkeypatch.setattr(engine, "solve_grid", None)
    assert marked(79.9, 9.5).fitted.value > first.fitted.value


def test_no_solution_outlives_its_request_but_in_the_one_cache():
    def grids():
        gc.collect()
        return sum(type(each) is engine.CallableBond for each in gc.get_objects())

    _recent_solution.cache_clear()
    before = grids()
    for model in ("at1", CREDIT):
        run("greeks", CORPUS["zero coupon"].request(model))
    assert grids() == before + 1
    _recent_solution.cache_clear()
    assert grids() == before
