import numpy as np

from isoclime.core.reports.page import Page


def test_a_figure_that_cannot_be_drawn_does_not_cost_the_report():
    page = Page("Report")
    page.figure(lambda figure: figure.subplots().set_xlim(np.nan, np.nan), "Errors")
    assert "[This figure could not be drawn: Errors]" in page.html()
