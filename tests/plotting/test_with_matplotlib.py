"""mlsets keeps to the user's settings, and its figures behave as Matplotlib's own do."""

import io
import warnings
from pathlib import Path

import matplotlib
import pytest
from conftest import ROOT, cli
from drawn import curves, legend_of, texts_of
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf, PdfPages
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.image import imread

import mlsets

FIG1, FIG4 = ROOT / "results/fig1.csv", ROOT / "results/fig4.csv"


def own_axes(canvas=FigureCanvasAgg):
    figure = Figure(figsize=(5, 4), dpi=110)
    canvas(figure)
    return figure.subplots()


def test_ones_own_figure_is_saved_under_ones_own_settings():
    mine = {"font.family": "serif", "font.serif": ["STIXGeneral"], "savefig.dpi": 50}
    with matplotlib.rc_context(mine):
        mlsets.plot(FIG4, "a.pdf", ax=own_axes())
        mlsets.plot(FIG4, "a.png", ax=own_axes()).savefig("b.png")
    pdf = Path("a.pdf").read_bytes()
    assert b"STIXGeneral" in pdf and b"DejaVu" not in pdf and b"/Type3" not in pdf
    assert imread("a.png").shape[:2] == (200, 250)
    assert (imread("a.png") == imread("b.png")).all()


def test_a_styles_font_reaches_all_the_text_of_ones_own_axes():
    Path("mine.mplstyle").write_text("font.size: 6\nfont.family: monospace\naxes.titlesize: 7\n")
    axes = own_axes()
    texts = texts_of(mlsets.plot(FIG4, ax=axes, style="mine.mplstyle", title="Mine"))
    assert len(texts) > 20
    assert {text.get_fontsize() for text in texts if text is not axes.title} == {6}
    assert {tuple(text.get_fontfamily()) for text in texts} == {("monospace",)}
    assert axes.title.get_fontsize() == 7


def test_a_style_leaves_the_fonts_that_it_does_not_set():
    axes = own_axes()
    axes.set_xlabel("", fontsize=17, family="serif")
    mlsets.plot(FIG4, ax=axes, style="grayscale")
    assert (axes.xaxis.label.get_fontsize(), axes.xaxis.label.get_fontfamily()) == (17, ["serif"])


@pytest.mark.parametrize("canvas", [FigureCanvasBase, FigureCanvasPdf, FigureCanvasSVG])
def test_measuring_text_changes_neither_the_dpi_nor_the_canvas(canvas):
    axes = own_axes(canvas)
    before = axes.figure.canvas
    with matplotlib.rc_context({"savefig.format": "pdf"}):
        figure = mlsets.plot(FIG4, ax=axes, title="Mine")
    assert (figure.dpi, figure.canvas) == (110, before)


@pytest.mark.parametrize("diff", [False, True])
def test_ones_own_legend_has_the_labels_and_the_looks_of_ours(diff):
    axes = own_axes()
    mlsets.plot(FIG1, ax=axes, label={"borda": "Ours"}, diff=diff)
    names, ours = legend_of(axes), axes.get_legend().legend_handles
    theirs = axes.legend().legend_handles
    assert legend_of(axes) == names and names[1] == "Ours"
    for handles in zip(ours, theirs, strict=True):
        assert len({(h.get_color(), h.get_marker(), h.get_linestyle()) for h in handles}) == 1
    assert theirs[1].get_linestyle() == ("None" if diff else "-")


def test_a_label_is_no_mathematics_in_ones_own_legend_either():
    axes = own_axes()
    mlsets.plot(FIG4, ax=axes, label={"borda": r"$5 or $\frac"})
    axes.legend()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        axes.figure.savefig("a.svg")
    assert r">$5 or $\frac<" in Path("a.svg").read_text()


def test_the_legend_hides_no_lead_on_ones_own_axes():
    axes = own_axes()
    mlsets.plot(FIG1, ax=axes, diff=True)
    box = axes.get_legend().get_window_extent()
    for line in curves(axes).values():
        assert not box.count_contains(line.get_transform().transform(line.get_xydata()))


def test_ones_own_limits_are_kept():
    axes = own_axes()
    axes.set(xlim=(0, 20), ylim=(-30, 5))
    mlsets.plot(FIG1, ax=axes, diff=True)
    assert (axes.get_xlim(), axes.get_ylim()) == ((0, 20), (-30, 5))


@pytest.mark.slow
@pytest.mark.parametrize("style", ["classic", "default"])
def test_a_named_style_gives_no_type_3_fonts_and_the_same_file_each_time(style):
    for out, kind in (("a", "pdf"), ("a", "svg"), ("b", "svg")):
        assert cli("plot", FIG4, "--style", style, "--out", out, "--format", kind).exit_code == 0
    pdf = Path("a/fig4.pdf").read_bytes()
    assert b"/CIDFontType2" in pdf and b"/Type3" not in pdf
    assert Path("a/fig4.svg").read_bytes() == Path("b/fig4.svg").read_bytes()


@pytest.mark.slow
def test_the_figures_own_savefig_keeps_its_fonts_and_takes_the_users_dpi():
    Path("mine.mplstyle").write_text("font.family: serif\nfont.serif: STIXGeneral\n")
    figure = mlsets.plot(FIG4, size=(4, 3), style="mine.mplstyle")
    with matplotlib.rc_context({"savefig.dpi": 50}):
        for kind in ("pdf", "eps", "png"):
            figure.savefig(f"a.{kind}")
    pdf = Path("a.pdf").read_bytes()
    assert b"STIXGeneral" in pdf and b"/CIDFontType2" in pdf and b"/Type3" not in pdf
    assert b"/FontType 42" in Path("a.eps").read_bytes()
    assert imread("a.png").shape[:2] == (150, 200)
    assert matplotlib.rcParams["pdf.fonttype"] == 3


def test_a_page_of_the_users_pdf_is_written_for_the_fonts_that_it_will_get():
    """Its fonts are embedded later, under the user's settings. Text for others would be garbled."""
    figure, files = mlsets.plot(FIG4), []
    for savefig in (type(figure).savefig, Figure.savefig):
        files.append(io.BytesIO())
        with PdfPages(files[-1], metadata={"CreationDate": None}) as pages:
            savefig(figure, pages, format="pdf")
    assert files[0].getvalue() == files[1].getvalue()


def test_a_styles_size_is_kept():
    Path("mine.mplstyle").write_text("figure.figsize: 6.4, 4.8\n")
    assert mlsets.plot(FIG4, style="mine.mplstyle").get_size_inches().tolist() == [6.4, 4.8]


def test_a_missing_font_is_mentioned_once(caplog):
    Path("mine.mplstyle").write_text("font.family: No Such Font\n")
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert cli("plot", FIG4, "--style", "mine.mplstyle", "--out", ".").exit_code == 0
    [warning] = [str(each.message) for each in caught]
    assert "No Such Font" in warning and "No Such Font" not in caplog.text
    assert warning.startswith("Font family")
