"""A report can be filed: its tables are whole, and its own code gives it again."""

import hashlib
import io
import itertools
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.textpath import text_to_path
from pypdf import PdfReader

import tailsight as ts
from tailsight.dashboard import downloads
from tailsight.dashboard.scene import Request
from tailsight.dashboard.tabs.applications import drawing
from tailsight.figures import on_paper, report
from tailsight.figures.description import TextTable
from tailsight.figures.provenance import of_result
from tests.harness import eventually
from tests.product.test_figures import pdf_text

FLOWS = np.random.default_rng(0).gumbel(300, 80, (3, 30)).round()
WIDE = "1,110,000,000 (1,190,000,000 to 27,900,000,000)"
TABLES = {
    "tower": [
        ("Layer", *(f"Chance of running out {at}" for at in range(8))),
        *((f"{at}20,000,000 xs 80,000,000", *[WIDE] * 8) for at in range(1, 7)),
    ],
    "durations": [
        ("Duration", *(f"{period} years" for period in range(1000, 1009))),
        *((f"{at}min", *["1,050 (−0.0500 to 1.2×10⁹)"] * 9) for at in range(24)),
    ],
    "pooled": [
        ("Station", "100-year level", "Tail index ξ", "Values", "Borrowed", "Remarks"),
        *[("WOOLLOOMOOLOO WWTW", WIDE, "0.13 (−0.04 to 0.29)", "17,531", "56%", "Why. " * 60)] * 14,
    ],
}


@pytest.mark.parametrize("name", TABLES)
def test_tables_break_no_word_or_interval_and_keep_their_columns_apart(name):
    header, *rows = TABLES[name]
    printed = []
    with on_paper.drawing():
        out = report._Pages()
        out.table(TextTable(name, "", header, tuple(rows)))
        for number, page in enumerate(out.pages):
            for text in page.texts:
                (x, y), words = text.get_position() * page.get_size_inches(), text.get_text()
                font = text.get_fontproperties()
                width = text_to_path.get_text_width_height_descent(words, font, False)[0] / 72
                printed.append(((number, round(y, 2)), x, x + width, words))
    printed.sort()
    for (line, _, end, _), (next_line, start, *_) in itertools.pairwise(printed):
        assert line != next_line or start - end > 0.1
    assert all(end < 7.55 and y > 0.7 for (_, y), _, end, _ in printed)

    def pieces(texts):
        return {one for text in texts for one in re.findall(r"\(.*?\)|\S+ xs \S+|\S+", text)}

    cells = pieces(cell for row in TABLES[name] for cell in row)
    assert pieces(one[3] for one in printed) - {",", "continued"} == cells


def code_in(content):
    text = "\n".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    return re.sub(r"Tailsight \S+ · page .*", "", text[text.index("import tailsight") :])


@pytest.fixture
def gauges(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    years = np.tile(np.arange(1990, 2020), 3)
    frame = pd.DataFrame({"station": np.repeat([*"ABC"], 30), "year": years, "flow": FLOWS.ravel()})
    frame.to_csv(path := tmp_path / "the gauge's.csv", index=False)
    return path


def test_a_flood_report_states_its_inputs_and_its_code_gives_it_again(gauges):
    periods = "; ".join(f"{50 + at} years above 700: 812 900 to 950" for at in range(3))
    data = ts.read(gauges, filter_column="station", filter_value="B", history_periods=periods)
    content = ts.analyse(data, regional_skew=0.25, seed=3).report(period=[50, 100])
    text = pdf_text(content)
    assert hashlib.sha256(gauges.read_bytes()).hexdigest() in text
    for words in "812 900 to 950", "Regional skew 0.25", "Seed 3", "annual maxima", "Log-Pearson":
        assert words in text
    for words in "200 values", "Mean of the top", "Expected excess", "Extreme value index":
        assert words not in text
    exec(code_in(content), {})
    assert (gauges.parent / "report.pdf").read_bytes() == content


def test_the_code_gives_pooled_series_and_values_in_memory_again(gauges):
    spec = ts.analyse(FLOWS[0], years=30, quantity="flow").spec
    in_memory = ts.from_values(FLOWS[1], censored=FLOWS[1] > 500, years=np.float64(30))
    names = {"values": FLOWS[1], "censored": FLOWS[1] > 500}
    for answer in (
        ts.analyse_many(gauges, pool=True, year_from=1992, workers=1)["C"],
        ts.analyse(in_memory, spec=spec, upper_limit=np.inf),
        ts.analyse(ts.dataset("nidd-flow", floor=70), method="extended", rho=-1, k=np.int64(60)),
    ):
        code = of_result(answer.data, "answer", "analyse", answer.keywords, {}).code
        exec(code.rpartition("answer.report")[0], names)
        assert names["answer"].return_level(50).value == answer.return_level(50).value


def test_the_page_gives_the_librarys_report_and_plots_against_k_on_request():
    view = {"source": "nidd-flow", "period": 50, "p": 0.02, "methods": ["ml"], "column": "flow"}
    request = Request(serial=1, visitor="reporting", tab=drawing.TAB, view=view)
    plain, longer = (
        pdf_text(eventually(lambda w=what: downloads.export(drawing.scene, request, w, "pdf"))[0])
        for what in ("report", "report_against_k")
    )
    assert plain == pdf_text(ts.analyse(ts.dataset("nidd-flow")).report(period=50.0, p=0.02))
    assert "Once in 50 values" in plain
    assert "Extreme value index" in longer
    assert "Extreme value index" not in plain
