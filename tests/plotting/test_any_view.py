"""Figures with lines for any key, of errors and losses, and with mathematics."""

from dataclasses import replace

import pytest
from conftest import SMALL
from drawn import bars, curves, legend_of, texts_of

import mlsets

STUDY = SMALL | {"m": [4, 8], "n": [3, 9], "k": "m/2", "rules": ["kemeny", "borda"]}


@pytest.fixture(scope="module")
def rows():
    return mlsets.run(STUDY | {"objective": ["kendall", "recall"], "iterations": 100}, jobs=1)


def those(rows, **wanted):
    return [row for row in rows if wanted.items() <= vars(row).items()]


def test_a_line_for_each_m_shows_its_loss_and_the_axis_names_the_unit(rows):
    figure = mlsets.plot(rows, x="n", lines="m", y="loss", where={"objective": "recall"})
    assert [axes.get_title() for axes in figure.axes] == ["Kemeny", "Borda"]
    assert legend_of(figure) == ["m = 4", "m = 8"]
    axes, shown = figure.axes[1], those(rows, objective="recall", rule="borda", m=8)
    assert " ".join(figure.axes[0].get_ylabel().split()) == "Loss (members of the top k missed)"
    assert curves(axes)["m = 8"].get_ydata() == pytest.approx([4 * (1 - r.accuracy) for r in shown])
    assert bars(axes, "m = 8")[:, 0] == pytest.approx([4 * (1 - r.ci_high) for r in shown])


def test_panels_share_their_axis_only_with_those_of_the_same_objective(rows):
    figure = mlsets.plot(rows, x="n", y="loss", diff=True)
    for panels in (figure.axes[::2], figure.axes[1::2]):
        a, b, c, d = (axes.get_ylim() for axes in panels)
        assert a == b != c == d
    lower, shown = figure.axes[3], those(rows, objective="kendall", rule="borda", m=8)
    assert curves(lower)["Borda"].get_ydata() == pytest.approx([-22 * r.diff for r in shown])
    assert (
        " ".join(figure.axes[1].get_ylabel().split()) == "Loss minus that of Kemeny (wrong pairs)"
    )


def test_two_units_do_not_go_on_one_axis(rows):
    with pytest.raises(mlsets.InputError, match="different units"):
        mlsets.plot(rows, lines="objective", y="loss")


def test_no_error_at_all_is_an_upper_limit_on_a_logarithmic_axis():
    rows = mlsets.run(SMALL | {"n": [3, 999], "k": 1, "rules": "borda"}, jobs=1)
    figure = mlsets.plot(rows, y="error", log=True)
    [limit] = [line for line in figure.axes[0].lines if line.get_linestyle() == "None"]
    assert limit.get_xydata().tolist() == [[999, 1 - rows[1].ci_low]]
    assert "under 20 misses. Arrow: upper limit, no misses." in figure.get_supxlabel()


def test_a_short_logarithmic_axis_has_plain_numbers(rows):
    figure = mlsets.plot(those(rows, objective="recall", m=8), y="error", log=True)
    assert {"0.09", "0.1"} <= {text.get_text() for text in texts_of(figure)}


@pytest.mark.parametrize("math", [False, True])
def test_mathematics_is_set_only_if_asked_and_only_in_the_users_words(rows, math):
    rows = [replace(r, parameters={"fee": "$1 or $2"}, title="$a + b$") for r in rows[:2]]
    label = {"k": "Size, $k$", "borda": r"$\beta$", "k:2": "$2^1$"}
    figure = mlsets.plot(rows, label=label, math=math)
    texts = {text.get_text(): text.get_parse_math() for text in texts_of(figure)}
    assert [texts[each] for each in label.values()] == [math] * 3
    [title] = [text for text in texts if text.startswith("$a + b$\n")]
    assert title.endswith(r"fee = \$1 or \$2" if math else "fee = $1 or $2")


def test_a_long_title_is_not_wrapped_within_a_formula(rows):
    formula = "$a + b + c + d + e + f$"
    figure = mlsets.plot(rows[:2], title=" ".join([formula] * 4), math=True, size="3x3")
    lines = figure.get_suptitle().split("\n")
    assert len(lines) > 1
    assert sum(line.count(formula) for line in lines) == 4


def test_many_lines_can_be_told_apart_in_grey_up_to_a_limit(rows):
    many = [replace(rows[0], n=n) for n in range(1, 42)]
    lines = curves(mlsets.plot(many[:40], lines="n").axes[0]).values()
    assert len({(line.get_marker(), line.get_linestyle()) for line in lines}) == 40
    with pytest.raises(mlsets.InputError, match="41 lines are more than 40"):
        mlsets.plot(many, lines="n")
