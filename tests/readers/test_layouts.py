"""Each layout in the spellings that people use, the readings offered, and what is refused."""

import json
import shlex
from pathlib import Path

import pytest
from conftest import cli, refused, write_config
from helpers import net_wins

import mlsets
from mlsets import readers
from mlsets.readers.options import ReadingOptions

# Ant > Bee > Cat twice, and Cat > Ant > Bee once.
NET = {"Ant": 4, "Bee": -2, "Cat": -2}
# Ant beats Bee, Cat loses to Ant, and Bee ties with Cat.
GAMES = {"Ant": 2, "Bee": -1, "Cat": -1}


def read(text, **options):
    Path("v.csv").write_text(text.replace("/ ", "\n").rstrip("\n") + "\n", encoding="utf-8")
    return readers.read_ballots("v.csv", ReadingOptions.from_user_input(**options))


def games(header, first, second, tie):
    return f"{header}/ Ant,Bee,{first}/ Cat,Ant,{second}/ Bee,Cat,{tie}"


@pytest.mark.parametrize(
    "text",
    [
        games("HomeTeam,AwayTeam,FTR", "H", "A", "D"),
        games("home,away,result", "1", "2", "X"),
        games("home,visitor,result", "Home win", "visitor", "Draw"),
        games("white,black,result", "1-0", "0-1", "1/2-1/2"),
        games("White,Black,Result", "1\u20130", "0\u20131", "\u00bd\u2013\u00bd"),
        games("Team 1,Team 2,HT,FT", "0-1,2:1", "1-0,1 - 3", "1-0,2-2"),
        games("team,opponent,result", "W", "L", "T"),
        games("home_team,away_team,home_score,away_score", "10,9", "0,1", "2,2"),
        games("HomeTeam,AwayTeam,FTHG,FTAG", "1,0", "0,1", "2,2"),
        games("player1,player2,elo1,elo2,score1,score2", "1,9,3,2", "9,1,0,1", "5,6,1,1"),
        games(
            "model_a,model_b,winner_model_a,winner_model_b,winner_tie", "1,0,0", "0,1,0", "0,0,1"
        ),
        games("a,b,a_wins,b_wins,tie", "True,False,False", "False,True,False", "False,False,True"),
        games("model_a,model_b,verdict", "[[A>>B]]", "B>A", "A=B"),
        games("option_a,option_b,preference", "A is better", "Option B", "No preference"),
        games("choice 1,choice 2,selected", "Ant", "ant", "Can't decide"),
        *(
            games("model_a,model_b,winner", "a", "b", tie)
            for tie in ("tie(all bad)", "Both good", "=")
        ),
        "winner,loser,tie/ Ant,Bee,0/ Ant,Cat,0/ Bee,Cat,1",
        "Round,Team 1,Score,Team 2/ 1,Ant,1-0,Bee/ 1,Cat,0-4,Ant/ 2,Bee,0-0,Cat",
        'winner\tloser\tnote/ Ant\tBee\t"close/ "Ant"\tCat\t12"/ Bee\tCat\t/ Cat\tBee\t',
        "winner,loser,note/ Ant,Bee," + "x" * 140_000 + '/ Ant,Cat,"' + "y" * 140_000 + '"',
        ",Ant,Bee,Cat/ Ant,-,3,1/ Cat,0,2,-/ Bee,2,-,2",
        "Ant,Bee,Cat/ Ant,0,3,1/ Bee,2,0,2/ Cat,0,2,0",
        ",Ant,Bee,Cat,note/ ANT,0,3,1,ok/ Bee,2,0,2,/ Cat,0,2,0,ok",
        "team,Ant,Bee,Cat,Total/ Ant,x,3,1,4/ Bee,2,x,2,4/ Cat,0,2,x,2",
    ],
    ids=lambda text: text[:40],
)
def test_comparisons(text):
    ballots = read(text)
    assert (net_wins(ballots), ballots.warnings) == (GAMES, ())


@pytest.mark.parametrize(
    "text",
    [
        "Ant > Bee > Cat/ Cat>Ant>Bee/ Ant >> Bee -> Cat",
        "Our poll/ Ranking/ Ant > Bee = Cat/ Ant > Cat ~ Bee",
        "ID,Ranking/ 1,Ant;Bee;Cat;/ 2,Cat;Ant;Bee;/ 3,Ant;Bee;Cat;",
        'Email,Your picks,Why/ a,"Ant, Bee, Cat","so, so"/ b,"Cat, Ant, Bee",/ c,"Ant, Bee, Cat",',
        'ranking,count/ "[""Ant"", ""Bee"", ""Cat""]",2/ "[\'Cat\', \'Ant\', \'Bee\']",1',
        "id,order/ 1,['Ant' 'Bee' 'Cat']/ 2,['Cat' 'Ant' 'Bee']/ 3,['Ant' 'Bee' 'Cat']",
        "ballot,votes/ Ant|Bee|Cat,2/ Cat|Ant|Bee,1",
        "voter,item,rank/ u,Ant,1/ u,Bee,2/ u,Cat,2/ w,Cat,2/ w,Ant,1/ w,Bee,2",
        "Position,Candidate,Ballot ID/ 1,Ant,7/ 2,Bee,7/ 2,Cat,7/ 2,Cat,8/ 1,Ant,8/ 2,Bee,8",
        "judge,entry,score/ u,Ant,9.5/ u,Bee,2/ u,Cat,2/ w,Cat,70/ w,Ant,100/ w,Bee,70",
        "Ant,Bee,Cat/ Rank 1,Rank 2,Rank 3/ Rank 2,Rank 3,Rank 1/ #1,#2,#3",
        "Ant,Bee,Cat/ 1 (best),2,3 (worst)/ 2,3 - least preferred,1 = top/ 1,2,3",
        *(f"Ant,Bee,Cat/ 1,2,3/ 2,3,1/ 1,2,3/ 1,{no},{no}" for no in ("*", "Not ranked", -99, 99)),
        "RANK1,RANK2,RANK3/ Ant,Bee,Cat/ Cat,Ant,Bee/ Ant,Bee,Cat",
        "Votes,1st,2nd,3rd/ me,Ant,Bee,Cat/ you,Cat,Ant,Bee/ she,Ant,Bee,Cat",
    ],
    ids=lambda text: text[:40],
)
def test_rankings(text):
    assert net_wins(read(text)) == NET


@pytest.mark.parametrize(
    "marker",
    [
        "overvote",
        "Under Vote",
        "under",
        "SKIPPED",
        "Did not vote",
        "No preference",
        "(none)",
        "None",
        "N/A",
        "-",
        "-- Select --",
    ],
)
def test_a_marker_is_dropped_and_said_so_unless_it_is_kept(marker):
    text = f"1st,2nd,3rd,4th/ {marker},Ant,Bee,Cat/ Cat,Ant,{marker},Bee"
    text += f"/ Ant,Bee,Cat,{marker}/ {marker},{marker},,"
    ballots = read(text)
    assert (net_wins(ballots), ballots.counts.sum()) == (NET, 3)
    assert [f"{marker!r} (on 4 votes)" in warning for warning in ballots.warnings] == [True]
    assert marker in read(text, keep=(marker,)).names


def test_numbered_alternatives_are_not_taken_for_sides_or_ranks():
    numbered = {"1": 4, "2": -2, "3": -2}
    assert net_wins(read("choice 1,choice 2,choice 3/ 1,2,3/ 3,1,2/ 1,2,3")) == numbered
    ballots = read(
        "id,Rank 1,Rank 2,Rank 3/ a,1,2,3/ b,3,1,2/ c,1,2,3", layout="orders", columns="2-4"
    )
    assert net_wins(ballots) == numbered
    assert net_wins(read("home,away,winner/ 2,1,1/ 1,2,1")) == {"1": 2, "2": -2}


def test_a_comma_in_a_chain_is_part_of_a_name():
    assert read("Ant > Bee, Jr/ Cat > Ant").names == ("Ant", "Bee, Jr", "Cat")
    assert read("Doe, A > Roe, B/ Roe, B > Doe, A").names == ("Doe, A", "Roe, B")


def test_real_names_stay():
    assert read("winner,loser/ None,NA/ Over,Under").names == ("None", "NA", "Over", "Under")
    names = ("None Of The Above", "Write-In", "No Doubt", "Skipper")
    assert read("1st,2nd,3rd,4th/ " + ",".join(names)).names == names
    assert read("winner,loser/ Ant,Bee/ Ant,(none)").counts.sum() == 1


def test_any_alternative_can_be_excluded():
    text = "1st,2nd,3rd,4th/ Dog,Ant,Bee,Cat/ Cat,Ant,Bee,Eel/ Ant,Bee,Dog,Cat"
    ballots = read(text, exclude=("Dog", "Eel", "overvote"))
    assert (net_wins(ballots), ballots.are_full_rankings) == (NET, True)
    refused(cli("select", "v.csv", "-k", 1, "--exclude", "Dogg"), "Did you mean Dog?")
    assert read("winner,loser/ Ant,Bee/ Ant,Dog", exclude=("Dog",)).counts.sum() == 1


def test_a_name_twice_keeps_its_higher_place():
    ballots = read("1st,2nd,3rd,4th/ Ant,Bee,Ant,Cat/ Cat,Ant,Bee,Cat/ Ant,Bee,Cat,")
    assert net_wins(ballots) == NET
    assert "twice on 2 ballots, first 'Ant' on line 2" in ballots.warnings[0]


def test_a_few_failed_verdicts_are_counted_and_many_are_refused():
    good = "model_a,model_b,winner" + "/ Ant,Bee,model_a" * 8
    ballots = read(good + "/ Ant,Bee,error/ Ant,Bee,")
    assert ballots.counts.sum() == 8
    assert ballots.warnings == (
        "Skipped 1 row with an unknown result ('error'), from line 10 on.",
        "Skipped 1 row with no result, from line 11 on.",
    )
    with pytest.raises(mlsets.InputError, match=r"line 10: the winner 'error'.*--blank"):
        read(good + "/ Ant,Bee,error" * 9)
    assert read(good + "/ Ant,Bee,error" * 9, blank="error").counts.sum() == 8


def test_a_voters_comparisons_count_for_less_if_they_hang_together():
    rows = "".join(f"/ v{v},{'Ant,Bee' if v < 12 else 'Bee,Ant'}" for v in range(20)) * 10
    found = {}
    for first in ("worker", "id"):
        read(f"{first},winner,loser{rows}")
        found[first] = mlsets.select("v.csv", 1, model="bradley_terry")
    assert found["id"].probability > 0.98 > 0.8 > found["worker"].probability
    assert "are correlated" in str(found["worker"])


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("Year,Ant,Bee,Cat/ 3,1,2,3/ 1,2,3,1/ 1,1,2,3", 1),
        ("Ant,Age,Bee,Cat/ 1,31,2,3/ 2,45,3,1/ 1,28,2,3", 1),
        ("Ant,Bee,Cat,X,Y/ 1,2,3,1,2/ 2,3,1,2,1/ 1,2,3,2,1", 3),
        ("Ant,Bee,Cat/ 1,2,3/ 2,3,1/ 1,2,3/ 1,0,0/ 0,0,1", 2),
        ("Ant,Bee,Cat/ 3 (best),2,1 (worst)/ 2,1 (worst),3 (best)/ 3 (best),2,1 (worst)", 1),
        ("Ant,Bee,Cat/ 9.5,12,12/ 30,41,41", 2),
        ("Entry,Judge 1,Judge 2,Judge 3/ Ant,1,2,1/ Bee,2,3,2/ Cat,3,1,3", 1),
        (
            "model,read,math,code,Avg/ Ant,85%,70%,9%,55%/ Bee,80%,60%,8%,49%/ Cat,7%,75%,1%,28%",
            4,
        ),
        ("2,Ant>Bee>Cat/ 1,Cat>Ant>Bee", 2),
        ("Dish,2019,2020,2021/ Ant,1,2,1/ Bee,2,3,2/ Cat,3,1,3", 1),
        ("Ann,Bob,Cy/ Ant,Cat,Ant/ Bee,Ant,Bee/ Cat,Bee,Cat", 3),
        ("Place,Ann,Bob,Cy/ 1,Ant,Cat,Ant/ 2,Bee,Ant,Bee/ 3,Cat,Bee,Cat", 3),
        ("2,Ant,Bee,Cat/ 1,Cat,Ant,Bee", 3),
        (
            "Q [1st],Q [2nd],Q [3rd],1st,2nd/ Ant,Bee,Cat,x,y/ Cat,Ant,Bee,y,x/ Ant,Bee,Cat,x,y",
            2,
        ),
        ("model,task,error/ Ant,s,1.5/ Bee,s,2/ Cat,s,2/ Ant,t,0.1/ Bee,t,7/ Cat,t,7", 2),
        ("id,Snacks/ 1,Ant;Bee;Cat/ 2,Ant;Bee/ 3,Cat;Bee/ 4,Ant;Cat/ 5,Bee;Cat/ 6,Cat;Bee", 1),
        (",Ant,Bee,Cat/ Ant,0,51,51/ Bee,49,0,50/ Cat,49,50,0", 1),
        ("x1,p,y2,q/ Ant,2,Bee,1/ Cat,0,Ant,3/ Ant,2,Bee,0/ Ant,1,Cat,0/ Bee,1,Cat,1", 3),
    ],
    ids=lambda value: str(value)[:40],
)
def test_every_offer_works_as_it_says_and_one_is_right(text, count):
    with pytest.raises(mlsets.InputError) as error:
        read(text)
    offers, right = str(error.value).splitlines()[1:], 0
    assert 0 < len(offers) <= count, error.value
    for flags, found in (offer.split("  ") for offer in offers):
        words = ["v.csv", "-k1", "--json", "--unranked", "ignore", *shlex.split(flags)]
        answer = json.loads(cli("select", *words).stdout)
        assert found.startswith(f"{len(answer['alternatives'])} alternatives: ")
        assert found.endswith(f"; {answer['votes']} votes")
        right += {a["name"]: a["net_wins"] for a in answer["alternatives"]} == NET
    assert right, error.value


@pytest.mark.parametrize(
    ("text", "options", "phrase"),
    [
        ("Ant,Bee,Cat/ 1,2,3/ 2,3,1", {"layout": "orders"}, "reads as ranks"),
        ("Ant,Bee,Cat/ 5,2,3/ 2,3,5", {"layout": "orders"}, "look like numbers"),
        (
            games("home,away,home_score,away_score", "1,0", "0,1", "2,2"),
            {"layout": "ratings"},
            "reads as pairs",
        ),
        ("a,home_score,away_score/ x,1,0/ y,0,3", {"layout": "ratings"}, "look like headings"),
        ("Dish,Judge 1,Judge 2/ Ant,7,8/ Bee,5,9", {"layout": "ratings"}, "look like voters"),
        ("model,read,math/ Ant,7,8/ Bee,5,9", {"layout": "ratings"}, "add --transpose"),
    ],
)
def test_an_implausible_forced_reading_is_warned_of(text, options, phrase):
    assert phrase in " ".join(read(text, **options).warnings)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (",Ant,Bee/ Ant,0,0.7/ Bee,0.3,0", "fractions, percentages or margins"),
        (",Ant,Bee/ Ant,,70%/ Bee,20%,", "fractions, percentages or margins"),
        (",Ant,Bee/ Ant,0,4/ Bee,-4,0", "fractions, percentages or margins"),
        (
            "sys1,sys2,sys1rank,sys2rank/ Ant,Bee,1,2/ Cat,Bee,2,1/ Ant,Cat,1,2",
            "names its own alternatives",
        ),
        ("A,B,C,Best,Worst/ Ant,Bee,Cat,Ant,Cat/ Bee,Cat,Dog,Dog,Bee", "best-worst"),
        ('3 1/ 2 1 2 3 0/ 1 3 1 0/ 0/ "Ant"/ "Bee"/ "Cat"/ "Poll"', "BLT"),
        ("# a poll/ 2: Ant>Bee=Cat/ 1: Cat>Ant>Bee", "ABIF"),
        ("1 Q0 Ant 1 9.5 run/ 1 Q0 Bee 2 8.5 run", "TREC"),
        ('winner,loser,note/ Ant,Bee,"close/ Bee,Ant,12"/ Bee,Ant,ok', "line 2: a stray quote"),
        ("2 Ant>Bee>Cat/ 1 Cat>Ant>Bee", "Its columns"),
        ("Ant,Bee,Cat/ 1,2,3/ 2,3,1/ inf,1,2", "line 4: 'inf' under 'Ant' is not a number"),
        ("team,won,lost/ Ant,3,1/ Bee,1,7", "Its columns"),
        ("model_1,model_2,winner" + "/ Ant,Bee,1" * 9 + "/ Ant,Bee,0", "--verdicts 1,0"),
    ],
    ids=lambda value: value[:30],
)
def test_what_would_be_misread_is_refused(text, phrase):
    with pytest.raises(mlsets.InputError, match=phrase):
        read(text)


def test_a_dataset_takes_the_same_options():
    Path("v.csv").write_text("Dish,Ann,Bob\nAnt,9,8\nBee,5,7\nDog,10,10\n")
    config = {
        "model": "dataset",
        "votes": "v.csv",
        "truth": ["Ant", "Bee"],
        "m": None,
        "rules": "borda",
    }
    refused(cli("run", write_config(**config | {"m": 2})), "--transpose", "`transpose: true`")
    config |= {"layout": "ratings", "transpose": True, "exclude": "Dog", "m": 2}
    assert cli("run", write_config(**config)).exit_code == 0
    rows = mlsets.read_results("results/small.csv")
    assert [row.accuracy for row in rows] == [1]
    assert mlsets.run(json.loads(Path("results/small.run.json").read_text())["config"]) == rows


@pytest.mark.parametrize(
    "text",
    [
        "Ant,Bee,Cat/ 1,2,3/ 2,3,1",
        "1st,2nd,3rd/ Ant,Bee,Cat/ Cat,Ant,Bee",
        "Ant > Bee = Cat/ Cat > Ant > Bee",
        "3/ 1,Ant/ 2,Bee/ 3,Cat/ 2,2,2/ 1,1,2,3/ 1,3,1,2,",
    ],
)
def test_entries_are_counted_before_they_are_parsed(text, monkeypatch):
    Path("v").write_text(text.replace("/ ", "\n") + "\n")
    for limit, exit_code in ((6, 0), (5, 2)):
        for module in ("layouts.parsed_ballots", "preflib"):
            monkeypatch.setattr(f"mlsets.readers.{module}.MAX_TOTAL_BALLOT_LENGTH", limit)
        assert cli("select", "v", "-k", 1).exit_code == exit_code


def test_a_column_of_ids_is_refused_before_the_end_is_read():
    with pytest.raises(mlsets.InputError, match="3,000 alternatives"):
        read("winner,loser" + "".join(f"/ alternative {i},b" for i in range(150_000)) + "/ a,b,c")


def test_l_is_left_or_a_loss_as_the_header_has_it():
    assert net_wins(read("team,opponent,result/ Ant,Bee,L")) == {"Ant": -1, "Bee": 1}
    assert net_wins(read("left,right,result/ Ant,Bee,L")) == {"Ant": 1, "Bee": -1}
