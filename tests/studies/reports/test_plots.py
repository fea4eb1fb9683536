import math

import pytest

from codedswitch.errors import ArgumentError
from codedswitch.studies.reports._plots import draw_estimates, image_file, new_figure, style_axes
from codedswitch.studies.trials._intervals import Estimate

pytest.importorskip("matplotlib")


def chart():
    figure = new_figure(3, 2)
    axes = figure.subplots()
    estimates = [Estimate(2, 1, 4), Estimate(3, math.nan, math.nan)]
    draw_estimates(axes, [1, 2], estimates, label="curve", series=9)
    style_axes(axes, x="x", y="y", title=r"$\not math$", whole_x=True)
    return figure


def test_error_bars_span_the_intervals():
    bars = chart().axes[0].collections[0].get_segments()
    assert [bar.tolist() for bar in bars] == [[[1, 1], [1, 4]], [[2, 3], [2, 3]]]


@pytest.mark.parametrize(
    ("suffix", "start"), [("PNG", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_name_picks_the_format_and_equal_figures_give_equal_files(tmp_path, suffix, start):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        with image_file(path) as save:
            save(chart())
    assert paths[0].read_bytes().startswith(start)
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_an_unknown_format_is_refused_before_any_work(tmp_path):
    with pytest.raises(ArgumentError, match=r"\.png, \.svg or \.pdf"):
        image_file(tmp_path / "figure.bmp").__enter__()
