import csv
import io

import plotly.graph_objects as go
import pytest

from reporting.pages.kit.charts import Chart

pytestmark = pytest.mark.django_db

CALCULATOR = "/cases/pool/calculator/"
SMALL_POOL = {
    "demand": 150,
    "loss_of_load_probability": 0.01,
    "voll": 1020,
    "bids": "base,100,10\r\n\r\nmid,100,20",
}


@pytest.mark.parametrize(
    ("address", "chart_count", "words"),
    [
        (
            "p172/",
            8,
            ["December 2004", "Damhead Creek", "−4,987.00", "−1,659.845", "−1,676.50", "plain mean"],
        ),
        ("p138/", 1, ["November 2003", "−4,800.00", "4,992.76", "leaves out what generator I pays"]),
        ("p79/", 1, ["July 2002", "257.50", "30.75"]),
        ("p26/", 2, ["December 2001", "−3,028.37", "−1,911.68", "misprinted"]),
        ("pool/", 1, ["NBS-M009", "449,523.40", "21,544.75"]),
        ("pool/calculator/", 1, ["£19.81", "£21.14"]),
    ],
)
def test_each_case_is_open_to_anyone_on_an_empty_database(client, address, chart_count, words):
    assert f'href="/cases/{address}"' in client.get("/cases/").text
    response = client.get(f"/cases/{address}")
    assert [each for each in words if each not in response.text] == []
    context = response.context[0]
    values = [*context.flatten().values(), *(chart for chart, _ in context.get("stacks", []))]
    charts = {each.key: each for each in values if isinstance(each, Chart)}
    assert len(charts) == response.text.count("data-figure=") == chart_count
    for chart in charts.values():
        assert go.Figure(chart.figure).data  # it refuses any property that Plotly does not have


def test_an_example_is_chosen_and_downloaded(client):
    rows = list(csv.DictReader(io.StringIO(client.get("/cases/p138/?example=2&download=gains.csv").text)))
    # A has a tenth of the 250 MWh, at £453.
    assert float(rows[0]["Offer revenue, computed (£)"]) == pytest.approx(25 * 453)
    assert [client.get(f"/cases/p138/?example={each}").status_code for each in ("0", "x")] == [400, 400]


def test_the_calculator_settles_what_is_typed(client):
    # PIP = 20 + 0.01 × 1,000. POP = (75 MWh × 30 + 25 × 10 of standby) / 75. Base pays back 3⅓ on its 50 MWh.
    result = client.get(CALCULATOR, SMALL_POOL | {"contracts": "base,30"}).context["result"]
    assert (result.pool_input_price, result.pool_output_price) == pytest.approx((30, 100 / 3))
    assert result.bids["revenue"][0] == pytest.approx(1500 - 500 / 3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand": 201}, "none meets demand of 201 MW"),
        ({"demand": "nan"}, "Enter a number"),
        ({"loss_of_load_probability": 2}, "less than or equal to 1"),
        ({"bids": ""}, "required"),
        ({"bids": "a,1,2\nb,lots,2"}, "Line 2: lots is not a number"),
        ({"bids": "a,inf,2"}, "Line 1: inf is not a number"),
        ({"bids": "a,200"}, "Line 1 has no bid price"),
        ({"bids": "a,200,2,standby,5"}, "more than 4 values"),
        ({"bids": "a,200,2,asleep"}, "is not one of"),
        ({"contracts": "nobody,20"}, "made no bid"),
    ],
)
def test_the_calculator_says_what_is_wrong(client, changes, message):
    response = client.get(CALCULATOR, SMALL_POOL | changes)
    assert message in response.text
    assert "Pool Output Price" not in response.text


def test_the_marginal_price_is_marked_where_the_schedule_ends(client):
    # Of 150 MW, 30 come from plant that is constrained on, which the chart leaves out.
    bids = "base,100,10\nmid,100,20\nlocal,30,50,constrained on"
    chart = client.get(CALCULATOR, SMALL_POOL | {"bids": bids}).context["merit_chart"]
    assert [(mark["x"], mark["y"]) for mark in chart.layout["annotations"]] == [(120, 20)]


def test_a_bidders_name_stays_text(client):
    response = client.get(CALCULATOR, SMALL_POOL | {"bids": "<i>x</i>,200,10"})
    assert "<i>x" not in response.text
    assert response.context["merit_chart"].traces[0]["hovertext"][0].startswith("&lt;i&gt;x")
