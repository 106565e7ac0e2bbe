"""What is detected in awkward tables, what is offered, and what is left to the user."""

import json
import shlex
from itertools import permutations

import pytest
from conftest import cli, refused
from helpers import net_wins, read, reading_of

import mlsets
from mlsets import readers

NAMES = ["Ant", "Bee", "Cat", "Dog"]
# Every two meet twice, and the earlier name wins.
LEAGUE = {"Ant": 6, "Bee": 2, "Cat": -2, "Dog": -6}
NUMBERED = dict(zip(["11", "12", "13", "14"], LEAGUE.values(), strict=True))


def league(header, won, lost, names=NAMES):
    """The rows are given for when the first side, {a}, wins and for when it loses."""
    pairs = enumerate(permutations(names, 2))
    return "/ ".join(
        [header, *((won if a < b else lost).format(i=i, a=a, b=b) for i, (a, b) in pairs)]
    )


def panel(header, row, names=NAMES):
    """Two voters, who give the earlier name the better {place} and {score}."""
    cells = [(v, name, place) for v in "uw" for place, name in enumerate(names, 1)]
    rows = (row.format(v=v, name=n, place=p, score=9.5 - p + (v == "u")) for v, n, p in cells)
    return "/ ".join(filter(None, [header, *rows]))


def offers(text, flags=""):
    with pytest.raises(mlsets.InputError) as error:
        read(text, flags)
    lines = str(error.value).splitlines()
    return [line.split("  ")[0] for line in lines if line.startswith("--")]


@pytest.mark.parametrize(
    "names",
    [
        ["16:9", "4:3", "1:1"],
        ["9-10", "10-11", "11-12"],
        ["25%", "10%", "50%"],
        ["No. 2", "No. 7", "No. 1"],
        ["Remote", ">10 km", "Age > 65"],
        ["llama:7", "llama:13", "Snorkel [v1.9]"],
        ["Same Day", "Even Stevens", "Tie Fighter"],
        ["Expert", "Member", "Product"],
    ],
    ids="|".join,
)
@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("{a},{b},{c}/ {c},{a},{b}/ {a},{b},{c}", ""),
        ("{a},{b},{c}/ {c},{a},{b}/ {a},{b},{c}", "--columns 1-3"),
        ("film,rival,choice" + "/ {a},{b},{a}/ {c},{a},{a}" * 2, ""),
        ("{a},{b},{c}/ 1,2,3/ 2,3,1/ 1,2,3", ""),
        ("model,read,maths/ {a},9,9/ {b},5,4/ {c},5,4", "--layout ratings --transpose"),
        ("team,{a},{b},{c}/ {a},0,5,2/ {b},3,0,1/ {c},0,1,0", ""),
    ],
    ids=["orders", "chosen", "verdicts", "ranks", "transposed", "wins"],
)
def test_a_name_is_a_name_whatever_it_looks_like(text, flags, names):
    ballots = read(text.format(**dict(zip("abc", names, strict=True))), flags)
    assert net_wins(ballots) == dict(zip(names, [4, -2, -2], strict=True))
    assert ballots.panel is None


@pytest.mark.parametrize(
    "text",
    [
        league("judge,script_chosen,script_not_chosen", "1,{a},{b}", "2,{b},{a}"),
        league("Season,WTeamID,WScore,LTeamID,LScore", "1,{a},7,{b},3", "1,{b},5,{a},4"),
        league("level,winner,loser", "average,{a},{b}", "total,{b},{a}"),
        league('"winner" "loser"', '"r{i}" "{a}" "{b}"', '"r{i}" "{b}" "{a}"'),
        league(
            "Our league,,/ Exported,1 May,/ / film,rival,result", "{a},{b},film", "{a},{b},rival"
        ),
        league(",,a,b,winner", ",,{a},{b},a", ",,{a},{b},b") + "/ ,,Eel,Eel,a",
        league("team1,team2,score1,score2", "{a},{b},2,0", "{a},{b},1,3") + "/ Eel,Ant,NA," * 30,
        league("sys1,sys2,sys1_rank,sys2_rank", "{a},{b},1,2", "{a},{b},2,1"),
        league('"","left","right","winner"', "{i},{a},{b},left", "{i},{a},{b},{b}")
        + "/ 0,Ant,Bee,NA" * 20,
        ",ranking/ 0,\"['Ant', 'Bee', 'Cat', 'Dog']\"/ 1,\"['Ant', 'Bee', 'Cat', 'Dog']\"",
        "Profile/ a,b,c,d/ Length/ 4/ =,=,=,=,=/ Ranking_1,Ranking_2,Ranking_3,Ranking_4,Weight"
        "/ Ant,Bee,Cat,Dog,2.0",
        league("winner,loser,", "r{i},{a},{b},", "r{i},{b},{a},"),
        "```csv/ 1st,2nd,3rd,4th/ Ant,Bee,Cat,Dog/ Ant,Bee,Cat,Dog/ ```",
        ",0,1,2,3/ 0,Ant,Bee,Cat,Dog/ 1,Ant,Bee,Cat,Dog",
        ",,Ant,Bee,Cat,Dog,Total/ ,Ant,,2,2,2,6/ ,Bee,0,,2,2,4/ ,Cat,0,0,,2,2/ ,Dog,0,0,0,,0"
        "/ ,Total,0,2,4,6,12",
    ],
    ids=lambda text: text[:30],
)
def test_an_awkward_table_is_read(text):
    assert net_wins(read(text)) == LEAGUE


def test_what_is_skipped_is_counted():
    ballots = read("a,b,winner/ Ant,Bee,a/ Cat,Cat,b/ Ant,Dog,/ Bee,Ant,NA/ Dog,Dog,")
    assert ballots.names == ("Ant", "Bee")
    assert ballots.warnings == (
        "Skipped 2 rows with no result, from line 4 on.",
        "Skipped 2 rows with the same name on both sides, from line 3 on.",
    )
    pairs = readers.read_ballots([("a", "b"), ("c", "c")], reading_of("--layout pairs"))
    assert (pairs.names, len(pairs.warnings)) == (("a", "b"), 1)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("Poll/ Exported,1 May/ / Ant,Bee,Cat,Dog/ 9,7,5,1/ 8,6,4,2", "--layout ratings"),
        ("Poll,,,/ Exported,1 May,,/ Ant,Bee,Cat,Dog/ 9,7,5,1/ 8,6,4,2", "--layout ratings"),
        ("Ant,Bee,Cat,Dog,Total/ 9,7,5,1,22/ 8,6,4,2,20", "--layout ratings"),
        ("Ant,Bee,Cat,Dog,Mean/ 9,7,5,1,5.5/ 8,6,4,2,5", "--layout ratings"),
        ("m,t,u/ Ant,9,8/ Bee,7,6/ Cat,5,4/ Dog,1,2/ Total,22,20", "--layout ratings --transpose"),
        (",model,t,u,notes/ 0,Ant,9,8,a/ 1,Bee,7,6,a/ 2,Cat,5,4,b/ 3,Dog,1,2,b",
         "--layout ratings --transpose"),
        ("model,org,t,u/ Ant,w,9,8/ Bee,x,7,6/ Cat,y,5,4/ Dog,z,1,2",
         "--layout ratings --transpose"),
        ("Ant,9,8/ Bee,7,6/ Cat,5,4/ Dog,1,2", "--layout ratings --transpose"),
        ('Ant,Bee,Cat,Dog/ "1,200",900,850.5,3/ "1,050,000","999,000",7,1', "--layout ratings"),
        ("Ant;Bee;Cat;Dog/ 1.200;900;850,5;3/ 1 050;999;1,125;1", "--layout ratings"),
        (',Ant,Bee,Cat,Dog/ Ant,0,"1,001",2,2/ Bee,999,0,2,2/ Cat,0,0,0,2/ Dog,0,0,0,0', ""),
        (";Ant;Bee;Cat;Dog/ Ant;0;1.001;2;2/ Bee;999;0;2;2/ Cat;0;0;0;2/ Dog;0;0;0;0", ""),
        (league("home,away,home_score,away_score", '{a},{b},"1,200",9.5', "{a},{b},3,5"), ""),
    ],
    ids=lambda text: text[:30],
)  # fmt: skip
def test_titles_totals_and_thousands_do_not_mislead(text, flags):
    assert net_wins(read(text, flags)) == LEAGUE


def test_a_number_that_can_be_read_two_ways_is_refused_or_warned_of():
    with pytest.raises(mlsets.InputError, match=r"line 2: 1,200 may have a thousands .* --decimal"):
        read('Ant,Bee/ "1,200",900', "--layout ratings")
    assert "--decimal comma" in read("Ant,Bee/ 1.200,900", "--layout ratings").warnings[0]
    counted = 'winner,loser,count/ Ant,Bee,"2,000"'
    assert [read(counted, f"--decimal {mark}").counts.sum() for mark in ".,"] == [2000, 2]


def test_a_method_called_mean_stays_with_a_warning():
    ballots = read("Mean,Median,Ant/ 9,1,5/ 8,7,2", "--layout ratings")
    assert ballots.names == ("Mean", "Median", "Ant")
    assert "'Mean' counts as an alternative" in ballots.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "1st,2nd,3rd/ 11,12,13.0/ 11,13,12.0/ 12,11,",
        "left,right,winner/ 11,12,11.0/ 13,11,11.0/ 12,13,12.0/ 12,13,",
        "ranking/ 11 > 12.0 > 13/ 11.0 > 12",
        "voter,item,rank/ u,11,1/ u,12.0,2/ u,13,3/ w,11.0,1/ w,12,2/ w,13,3",
    ],
)
def test_a_whole_number_has_one_spelling(text):
    assert read(text).names == ("11", "12", "13")


def test_versions_keep_their_spelling():
    assert read("winner,loser/ 2.0,1.0").names == ("2.0", "1.0")
    assert read("winner,loser/ 2.0,2/ 2.5,2").names == ("2.0", "2", "2.5")


def test_a_row_that_may_be_a_header_or_a_vote_is_pointed_out():
    rows = [["Ant", "Bee"], ["Cat", "Dog"], ["Dog", "Eel"]]
    as_json = read(json.dumps(rows), "--layout pairs", "v.json")
    assert (as_json.counts.sum(), "add --header 1" in as_json.warnings[0]) == (3, True)
    as_csv = read("/ ".join(map(",".join, rows)), "--layout pairs")
    assert (as_csv.counts.sum(), "add --header 0" in as_csv.warnings[0]) == (2, True)


def test_late_names_that_do_not_recur_are_names_but_ids_are_not():
    assert len(read("Ant,Bee,Cat/ Bee,Ant,Dog/ Ant,Bee,Eel", "--layout orders").names) == 5
    assert len(read("Ant,Bee,v1/ Bee,Ant,v2/ Ant,Bee,v3", "--layout orders").names) == 2
    voters = read("j1,Ant,Bee/ j2,Bee,Ant/ j1,Ant,Bee/ j2,Ant,Bee", "--layout orders")
    assert "Column 1 shares no name" in voters.warnings[0]


def test_a_vote_with_a_telling_word_is_no_header():
    assert read("Ant,Bee,remark/ 9,7,won/ 8,6,", "--layout ratings").counts.sum() == 2
    flags = "--columns 1-3 --verdicts win,loss"
    assert read("team,rival,res/ Ant,Bee,win/ Bee,Ant,loss", flags).counts.sum() == 2


def test_row_numbers_among_the_names_are_pointed_out():
    assert "only row numbers" in read("winner,loser,/ 1,Ant,Bee/ 2,Ant,Cat/ 3,Bee,Cat").warnings[0]


def test_a_quoted_tab_is_no_delimiter():
    assert read('"a\tb"\twinner\tloser/ "c\td"\tAnt\tBee', name="v.tsv").names == ("Ant", "Bee")
    assert read('"A\tx"\tBee/ Bee\t"A\tx"', "--layout pairs", "v.tsv").names == ("A\tx", "Bee")


def test_the_name_of_a_file_changes_nothing():
    text = "1st,2nd/ Ant,Bee/ Ant,Cat/ Dog,Bee"
    found = [read(text, "--exclude Bee", name).counts.sum() for name in ("votes", "other")]
    assert found == [3, 3]


@pytest.mark.parametrize(
    ("text", "most"),
    [
        (league("clip_A,clip_B,is_A_selected", "{a},{b},1", "{a},{b},0"), 1),
        (league("clip_A,clip_B,B_won", "{a},{b},False", "{a},{b},True"), 1),
        (league("system_1,system_2,preference", "{a},{b},1", "{a},{b},2") + "/ Ant,Bee,0", 1),
        (league("p,q,outcome", "{a},{b},1", "{a},{b},0"), 2),
        (league("p,q,outcome", "{a},{b},1", "{a},{b},0", NUMBERED), 2),
        (league("p,q", "{a},{b}", "{b},{a}", NUMBERED), 4),
        (league("teamA,teamB,diff", "{a},{b},1", "{b},{a},2") + "/ Ant,Bee,0", 2),
        (league("Date,Home,Away,Margin", "d,{a},{b},1{i}", "d,{a},{b},-{i}"), 2),
        (
            "id,Ant,Bee,Cat,Dog,income" + '/ 1,9,7,5,1,"$25,000 - $49,999"/ 2,8,6,4,4,"$9,999"' * 2,
            2,
        ),
        (league("Date,Visitor,PTS,Home,PTS,Crowd", "d,{a},9,{b},7,{i}", "d,{a},6,{b},8,{i}"), 1),
        (league("film,rival,film_wins,rival_wins,tie", "{a},{b},1,0,0", "{a},{b},0,1,0"), 1),
        (panel("panelist,product,taste", "{v},{name},{score}", NUMBERED), 2),
        (league("Week,Winner/tie,Loser/tie,PtsW,PtsL", "{i},{a},{b},9,7", "{i},{b},{a},8,3"), 1),
        (panel("system score segment", "{name} {score} {v}"), 2),
        (panel("", "{v},{name},{score},run"), 4),
        (panel("dataset,seed,model,accuracy", "d,{v},{name},{score}"), 1),
        (panel("Circuit,Position,Driver", "{v},{place},{name}") + "/ u,NC,Eel/ w,DQ,Eel", 1),
        ("slot 1,slot 2,slot 3,slot 4/ 11,12,13,14/ 11,12,14,13/ 12,11,13,14/ 11,13,12,14", 1),
        ("index,judge1,judge2/ Ant,0.9,0.8/ Bee,0.7,0.6/ Cat,0.5,0.5/ Dog,0.1,0.2", 2),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_first_offer_is_the_right_one(text, most):
    found = offers(text)
    assert 0 < len(found) <= most
    net = net_wins(read(text, found[0]))
    assert sorted(net, key=net.get, reverse=True) in (NAMES, list(NUMBERED))


@pytest.mark.parametrize(
    "text",
    [
        league("home,away", "{a},{b}", "{a},{b}"),
        league("A,B,judged", "{a},{b},q", "{a},{b},z"),
        league("this,that,judged", "{a},{b},q", "{a},{b},z"),
        league("gen_1,gen_2,preference", "{a},{b},1.0{i}", "{a},{b},1.9{i}"),
        league("team1,team2,elo1,elo2", "{a},{b},15{i},1400", "{a},{b},13{i},1400"),
        league("team1,team2,elo_diff", "{a},{b},1{i}", "{a},{b},-{i}"),
        league("overall,options", '{a},"{a},{b}"', '{b},"{a},{b}"'),
        league("judge,decision", '{i},"{a},{b} -> {a},{b}"', '{i},"{a},{b} -> {b},{a}"'),
        league("type1,level1,type2,level2,winner", "{a},1,{a},{i},1", "{a},{i},{b},2,2"),
        "trial,best,worst,option1,option2/ 0,Ant,Dog,Bee,Cat/ 1,Bee,Cat,Ant,Dog/ 2,Ant,Bee,Dog,Cat",
        "id,variety_a,variety_b,variety_c,best/ 0,Ant,Bee,Cat,A/ 1,Bee,Cat,Ant,C/ 2,Cat,Ant,Bee,C",
        "p1,p2,p3,score1,score2,score3/ Ant,Bee,Cat,5,7,9/ Bee,Cat,Ant,8,4,6/ Ant,Cat,Bee,9,3,4",
        "Model,read,maths/ Ant,91,88/ Bee,85,84/ Bee,84,80",
        "Circuit,Dish,score/ 1,31,9.5/ 1,27,8.5/ 2,31,7.5/ 2,27,1.5",
        "4,1,/ 5,3,1,/ 2,1,3,4,/ Candidate 1,Ant,Party,",
        "# a poll/ 6: Cat/5, Ant/3, Bee/0/ 2: Cat/3, Ant/5, Bee/1",
        "6x Cat,Ant,Bee,Dog/ 2x Ant,Cat,Dog,Bee/ 1x Bee,Dog,Ant,Cat",
    ],
    ids=lambda text: text[:30],
)
def test_nothing_is_offered_without_evidence(text):
    assert offers(text) == []


def test_long_names_that_begin_alike_can_be_told_apart_in_an_offer():
    header = ",".join(f"Please say how much you would like a visit from {name}" for name in NAMES)
    with pytest.raises(mlsets.InputError, match=r"Please say .*from Ant, Please say .*from Bee"):
        read(f"{header}/ 9,7,5,1/ 8,6,4,2")


def test_with_nothing_to_offer_the_table_is_shown_with_a_command_to_complete():
    text = league("viewer,clip_A,clip_B,judged", "v{i},{a},{b},q", "v{i},{a},{b},z")
    text = text.replace("viewer", "user")
    assert offers(text) == []
    error = cli("select", "v.csv", "-k", 2).stderr
    assert "   4  judged     2 different   q, z\nColumns 2 and 3 look like two sides." in error
    command = error.splitlines()[-1].replace("FIRST,SECOND", "q,z")
    assert "Pick: Ant, Bee" in cli(*shlex.split(command)[1:]).stdout
    refused(cli("ask", "v.csv", "-k", 1, "-n", 5), "mlsets ask v.csv -k 1 -n 5 --layout pairs")
