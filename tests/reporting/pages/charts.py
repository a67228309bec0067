import plotly.graph_objects as go


def traces(chart):
    """By name. Where two share one, the first."""
    go.Figure(chart.figure)  # refuses any property that Plotly does not have
    return {trace["name"]: trace for trace in reversed(chart.traces) if "name" in trace}
