import json

from codedswitch.studies.reports._plots import new_figure
from codedswitch.studies.reports._result import Result, Table


class Small(Result):
    def to_dict(self):
        return {"answer": 42}

    def rows(self):
        return [self.to_dict()]

    def figure(self):
        return new_figure(1, 1)

    def _summary(self):
        return ["<b>first", "", Table(["name", "value"], [["a&b", "1 +- 2"]])]


def test_a_result_prints_its_lines_and_tables():
    first, gap, header, _, row = str(Small()).splitlines()
    assert (first, gap, header.split()) == ("<b>first", "", ["name", "value"])
    assert row.split() == ["a&b", "1", "+-", "2"]
    assert json.loads(Small().to_json()) == {"answer": 42}


def test_a_notebook_gets_escaped_text_a_table_and_the_figure():
    page = Small()._repr_html_()
    assert "<p>&lt;b&gt;first</p>" in page
    assert '<th scope="row" data-title="name">a&amp;b</th><td data-title="value">1 ± 2</td>' in page
    assert page.count("data:image/svg+xml") == 1
