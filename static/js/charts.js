// Draws each chart from the figure beside it, in the style sheet's colours.

const AXIS = { gridcolor: "var(--line)", zerolinecolor: "var(--grey)", linecolor: "var(--line)", automargin: true, ticklabelstandoff: 4, title: { font: { size: 12 }, standoff: 8 } };
const THEME = {
  paper_bgcolor: "var(--surface)",
  plot_bgcolor: "var(--surface)",
  font: { color: "var(--quiet)", family: "var(--font)", size: 12 },
  hoverlabel: { bgcolor: "var(--raised)", bordercolor: "var(--line)", font: { color: "var(--text)" } },
  legend: { orientation: "h", x: 0, font: { size: 11 }, y: 1.02, yanchor: "bottom", traceorder: "normal" },
  margin: { l: 10, r: 10, t: 10, b: 10 },
  xaxis: AXIS,
  yaxis: AXIS,
};

// Left of the plot, a legend may take the width of the axis labels as well, and so fit two columns.
const PHONE_LEGEND = { x: -0.17, font: { size: 10 } };

let plotly;

// plotly.js is large, so only pages with a chart fetch it.
function loadPlotly() {
  plotly ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = document.querySelector("script[data-plotly]").dataset.plotly;
    script.onload = () => resolve(window.Plotly);
    script.onerror = (error) => {
      plotly = undefined; // so that the next refresh tries again
      reject(error);
    };
    document.head.append(script);
  });
  return plotly;
}

function parseThemed(json) {
  const style = getComputedStyle(document.documentElement);
  return JSON.parse(json, (_, value) => {
    const variable = typeof value === "string" && /^var\((--[\w-]+)\)$/.exec(value);
    return (variable && style.getPropertyValue(variable[1]).trim()) || value;
  });
}

export async function drawCharts(root) {
  for (const frame of root.querySelectorAll("[data-figure]")) {
    const Plotly = await loadPlotly();
    const { data, layout } = parseThemed(document.getElementById(frame.dataset.figure).textContent);
    layout.template = { layout: parseThemed(JSON.stringify(THEME)) };
    layout.uirevision = "kept"; // so that a refresh keeps the reader's zoom and hidden series
    if (matchMedia("(max-width: 700px)").matches) layout.legend = { ...layout.legend, ...PHONE_LEGEND };
    if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false; // a drag must scroll the page
    await Plotly.react(frame, data, layout, { responsive: true, displayModeBar: false });
    frame.removeAllListeners("plotly_click");
    // The layout's `meta.links` has an address for each x, and a trace's for each of its points.
    frame.on("plotly_click", ({ points }) => {
      const [{ x, data: trace, pointIndex }] = points;
      const link = trace.meta?.links?.[pointIndex] ?? layout.meta?.links?.[x];
      if (link) location.assign(link);
    });
    frame.dataset.drawn = "true";
  }
}

drawCharts(document);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => drawCharts(document));
