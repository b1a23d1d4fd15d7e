from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from emlib.exercises import Function, Pick, Value, check
from emlib.models import Linkage
from tests.course.own_lecture import blocks
from tests.notebooks.course import run_cell

double = Function(lambda x: 2 * x, [(np.array([1.0]),), (np.array([2.0, 3.0]),)], "Yes.", "Twice.")


def test_a_students_exception_is_shown_as_their_own_in_a_few_lines():
    def mine(x):
        return np.reshape(x, (7, 7))

    verdict = double.check(mine)
    called, where, error = verdict.message.splitlines()
    assert (verdict.status, called) == ("error", "It was called with x = [1.0].")
    assert where.endswith("return np.reshape(x, (7, 7))")
    assert error.startswith("ValueError: cannot reshape")


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda x: None, "returns nothing"),
        (lambda x: np.multiply(x, 2, out=x), "changes its arguments"),
        (lambda x: 2 * x.sum(), "is a single number, but should be a list of 1"),
        (lambda x: x * np.nan, "contains NaN"),
        (lambda x: 3 * x, "yours gives [3.0], but it should give [2.0]. Twice."),
    ],
)
def test_common_faults_are_named(answer, message):
    assert message in double.check(answer).message


def test_a_value_may_be_rounded_or_come_in_any_container():
    thirds = Value(lambda: np.array([1 / 3, 2 / 3]), "Yes.", "No.")
    assert thirds.check((0.333, 0.667))
    assert thirds.check([0.33, 0.67]).message.startswith("Close.")
    assert thirds.check((0.333, ...)).status == "not attempted"


def test_what_a_student_wrote_stays_text():
    html = double.check(lambda x: "<img>" * len(x))._repr_html_()
    assert "&lt;img&gt;" in html and "<img>" not in html


def value(answer):
    return Value(lambda: answer, "Yes.", "No.")


@pytest.mark.parametrize(
    ("wanted", "answer"),
    [
        (0.75, Fraction(3, 4)),
        (0.75, Decimal("0.75")),
        (0.75, np.array([0.75])),
        (Fraction(3, 4), [0.75]),
        (np.array([0.25, 0.75]), [Fraction(1, 4), np.array([0.75])]),
        (np.eye(2) / 2, np.eye(2, dtype=int) * Fraction(1, 2)),
        ([[1, 2], [3, 4]], pd.DataFrame([[1, 2], [3, 4]])),
        ({"a": 0.5}, {"a": np.array([Fraction(1, 2)])}),
        ({0.1, 0.3}, np.array([0.1 + 0.2, 0.1])),
    ],
)
def test_any_kind_of_number_is_accepted(wanted, answer):
    assert check(value(wanted), answer)
    assert Function(lambda: wanted, [()], "Yes.", "No.").check(lambda: answer)


@pytest.mark.parametrize(
    ("wanted", "answer", "message"),
    [
        (0.75, "0.75", "without quotes"),
        (0.75, "3/4", "without quotes"),
        ((1, 2), "1, 2", "without quotes"),
        (np.array([1, 2]), ["1", 2], "without quotes"),
        ({"a": 1e-3}, {"a": "1e-3"}, "without quotes"),
        (0.75, "b", "should be a single number"),
        (np.array([1, 2, 3]), (3, 1, 2), "wrong order"),
        ((np.array([1, 2]), 3), (3, [1, 2]), "wrong order"),
        ({"a": 1, "b": 2}, {"a": 2, "b": 1}, "wrong order"),
        (["der", "die"], ["die", "der"], "wrong order"),
        ((1, 1, 2), (1, 2, 2), "No."),
        ("123", "124", "No."),
    ],
)
def test_quotes_and_order_get_a_hint_of_their_own(wanted, answer, message):
    function = Function(lambda: wanted, [()], "Yes.", "No.")
    for verdict in value(wanted).check(answer), function.check(lambda: answer):
        assert verdict.status == "wrong" and message in verdict.message


@pytest.mark.parametrize(
    ("answer", "status", "message"),
    [
        (lambda x: round(x / 7, 3), "right", "formula is right. It rounds to 3 decimals"),
        (lambda x: round(x / 7, 2), "wrong", "formula looks right"),
        (lambda x: round(x / 7 + 0.001, 3), "wrong", "close"),
        (lambda x: x * round(1 / 7, 4) + 1e-12, "wrong", "round on the way"),
        (lambda x: round(x / 6, 3), "wrong", "Not six."),
    ],
)
def test_rounding_is_told_from_a_wrong_formula(answer, status, message):
    slips = {"Not six.": lambda x: x / 6}
    verdict = Function(lambda x: x / 7, [(1,), (2,)], "Yes.", "No.", slips).check(answer)
    assert verdict.status == status and message in verdict.message


def test_rounding_that_could_hide_a_slip_does_not_pass():
    exercise = Function(lambda x: x / 7, [(1,), (2,)], "", "", {"Off.": lambda x: x / 7.0001})
    assert not exercise.check(lambda x: round(x / 7.0001, 3))


def test_a_case_may_hold_a_model():
    cases = [(Linkage([125, 18, 20, 34]), theta) for theta in (0.2, 0.5)]
    exercise = Function(lambda model, theta: model.e_step(theta)[1], cases, "Yes.", "No.")
    assert exercise.check(exercise.solve)


def test_the_answer_follows_the_authors_data():
    data = [1, 2]
    total = Value(lambda: sum(data), "Yes.", "No.")
    assert total.check(3)
    data.append(4)
    assert total.check(7)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Pick("B", "", {"a": ""}), "right is 'B': give one letter"),
        (lambda: Pick("a", "", {"a": ""}), "not in slips"),
        (lambda: Pick("a", "", ["b"]), "a hint for each wrong letter"),
        (lambda: Pick("a", "", {"Think.": "b"}), "A key of slips"),
        (lambda: Value(0.7, "", ""), "solve is 0.7: give a function of no arguments"),
        (lambda: Value(lambda x: x, "", ""), "no arguments"),
        (lambda: Value(lambda: 1, "", None), "hint is None"),
        (lambda: Value(lambda: 1, "", "", {"Off.": 2}), "'Off.'. is 2"),
        (lambda: Value(lambda: 1, "", "", {2: "Off."}), "from each hint"),
        (lambda: Value(lambda: 1, "", "", within=-1), "within is -1"),
        (lambda: Function(abs, [], "", ""), "list of tuples"),
        (lambda: Function(abs, [1, 2], "", ""), "list of tuples"),
        (lambda: Function(lambda x: x, [(1, 2)], "", ""), "arguments of each case"),
        (lambda: value(None).check(1), "exercise is at fault.*returns None"),
        (lambda: Value(lambda: 1, "", "", {"Off.": lambda: 1 / 0}).check(2), "at fault.*'Off.'"),
        (lambda: Function(lambda x: 1 / x, [(0,)], "", "").check(abs), "at fault.*ZeroDivision"),
        (lambda: check(0.7, value(0.7)), "exercise comes first"),
    ],
)
def test_a_badly_written_exercise_is_explained(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("name", ["coins.my_own", "mine", "kit.Value"])
def test_an_unknown_name_shows_how_to_write_an_exercise(name):
    with pytest.raises(ValueError, match="no exercise") as caught:
        check(name, 1)
    example = "\n".join(line.strip() for line in str(caught.value).splitlines()[-2:])
    assert run_cell(example, {"Value": Value, "check": check, "answer": 0.7})


def test_the_exercises_of_the_lecturers_guide_work():
    definitions, starter = (code for kind, code in blocks("lecturers.md") if kind == "python")
    run_cell(definitions, names := {})
    assert run_cell(starter.replace("...", "0.7"), names)
    assert names["falls"].check("b") and names["odds"].check(lambda p: 1 / (1 / p - 1))


def test_a_hint_tells_large_whole_numbers_apart():
    gap = Function(lambda a, b: b - a, [(1e9, 1e9 + 4)], why="Yes.", hint="Subtract.")
    assert "1000000004" in str(gap.check(lambda a, b: 0.0))


COVARIANCE = [[2.75, 0.25], [0.25, 0.75]]


@pytest.mark.parametrize(
    ("answer", "told"),
    [
        (
            (0.5, [1.5, 0.5], [2.75, 0.25, 0.25, 0.75]),
            "part 3, which is a list of 4, but should be an array of shape (2, 2).",
        ),
        (
            (0.5, [[1.5, 0.5]], COVARIANCE),
            "part 2, which is an array of shape (1, 2), but should be a list of 2.",
        ),
        ((0.5, 1.5, 0.5, COVARIANCE), "should have 3 parts, but has 4."),
        ((0.5, [1.5, np.nan], COVARIANCE), "part 2, which contains NaN"),
    ],
)
def test_right_values_in_a_wrong_shape_are_told_the_shape_and_not_the_order(answer, told):
    function = Function(lambda: (0.5, np.array([1.5, 0.5]), np.array(COVARIANCE)), [()], "", "")
    for verdict in check("mixtures.m_step_by_hand", answer), function.check(lambda: answer):
        assert verdict.status == "wrong"
        assert told in verdict.message and "order" not in verdict.message


@pytest.mark.parametrize(
    ("exercise", "answer", "told"),
    [
        (
            "mixtures.m_step_by_hand",
            (0.5, [9, 0.5], COVARIANCE),
            "Parts 1 and 3 are right, but part 2 is not. Add the responsibilities",
        ),
        ("mixtures.boundary", (3.386, 7), "Part 1 is right, but part 2 is not. Set the log"),
        ("mixtures.boundary", (2, 2), "Part 2 is right, but part 1 is not. You left out the mix"),
        ("mixtures.boundary", (7, 7), "Set the logarithms"),
        (value({"a": 1, "b": 2}), {"b": 2, "a": 0}, "Part 'b' is right, but part 'a' is not. No."),
        (value(np.arange(30)), [*range(29), 0], "Parts 1, 2, 3, 4, 5 and 24 more are right, but"),
    ],
)
def test_the_parts_that_are_right_are_named(exercise, answer, told):
    assert check(exercise, answer).message.startswith(told)


def test_a_part_of_a_functions_result_is_right_only_if_it_is_in_every_case():
    steps = Function(lambda x: (x + 2, x**2, -x), [(2,), (3,)], "Yes.", "No.")
    told = steps.check(lambda x: (x + 2, 2 * x, -x)).message
    assert told.startswith("Parts 1 and 3 are right, but part 2 is not. For x = 3")
