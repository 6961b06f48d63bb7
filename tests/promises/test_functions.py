"""Every public function keeps every promise."""

import inspect
import json
import pickle
import typing

import pytest

import exactqp as qp
from exactqp import InputError, study
from tests.promises.table import CLIPPED, LIMITS_THE_SOLVER, SMALL, TOOLS


def public(kind):
    return [getattr(m, n) for m in (qp, study) for n in m.__all__ if kind(getattr(m, n))]


def each_of(functions):
    return pytest.mark.parametrize("function", functions, ids=lambda function: function.__name__)


def test_every_function_has_a_row():
    assert set(public(inspect.isfunction)) == set(TOOLS)
    limited = {f for f in TOOLS if "time_limit" in inspect.signature(f).parameters}
    assert limited - LIMITS_THE_SOLVER == {f for f, row in TOOLS.items() if row.slow}
    assert all("solver_time_limit" in inspect.signature(f).parameters for f in LIMITS_THE_SOLVER)


@each_of(TOOLS)
def test_the_result_has_a_type_and_can_be_pickled_printed_and_turned_into_json(function, folder):
    assert inspect.signature(function).return_annotation not in (
        typing.Any,
        inspect.Signature.empty,
    )
    result = TOOLS[function].call(TOOLS[function].subject)
    if isinstance(result, qp.Law):
        result.at([0])  # this fills a cache
    copy = pickle.loads(pickle.dumps(result))
    assert str(copy) == str(result) and " object at 0x" not in str(result)
    if isinstance(result, qp.Problem):
        qp.write(copy, "copy.json")
        assert qp.read("copy.json") == result
    elif type(result) in public(inspect.isclass):
        assert json.dumps(copy.to_json()) == json.dumps(result.to_json())
    else:
        assert result is None or isinstance(result, str | list)


@each_of(public(inspect.isclass))
def test_a_class_pickles_under_its_public_name(function):
    assert b"._" not in pickle.dumps(function)


@each_of(TOOLS)
def test_the_wrong_kind_of_input_is_named(function, folder):
    row = TOOLS[function]
    other_kind = {type(SMALL): CLIPPED, type(CLIPPED): SMALL}.get(type(row.subject))
    for wrong in [{"P": 1}] + [other_kind] * (other_kind is not None and function is not qp.write):
        with pytest.raises(InputError):
            row.call(wrong)


@each_of([function for function, row in TOOLS.items() if row.slow])
def test_at_a_time_limit_what_was_found_comes_back_and_says_that_it_is_unfinished(function):
    result = TOOLS[function].slow(time_limit=0.2)
    if function is qp.shrink:
        assert result.n == 300
    else:
        assert result.complete is False
        assert json.dumps(pickle.loads(pickle.dumps(result)).to_json())


@each_of([function for function, row in TOOLS.items() if row.slow])
@pytest.mark.parametrize("limit", [-1, float("nan"), "soon"])
def test_a_time_limit_is_a_number_of_seconds(function, limit):
    with pytest.raises(InputError, match="time_limit"):
        TOOLS[function].slow(time_limit=limit)
