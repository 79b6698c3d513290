// Every chart is drawn when it first nears the screen, from the JSON that follows it in the page.

const byId = (id) => document.getElementById(id);
const dataAfter = (element) => JSON.parse(element.nextElementSibling.textContent);

// Plotly reads tags in any label, and users choose the names.
const plain = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

const FONT = { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#55626f" };
const CONFIG = {
  responsive: true,
  displaylogo: false,
  doubleClick: "autosize",
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
  toImageButtonOptions: { format: "svg" },
};

function make(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function plotlyTraces(chart) {
  const named = new Set();
  return chart.traces.flatMap(({ name, values, colour, style }) => {
    const steps = (y, more) => ({
      x0: chart.start,
      dx: chart.step,
      y: [...y, y.at(-1)], // closes the last step
      mode: "lines",
      name: plain(name),
      legendgroup: name,
      showlegend: !named.has(name),
      line: { shape: "hv", color: colour, width: 1.5, dash: style === "dashed" ? "4px,3px" : "solid" },
      ...more,
    });
    const line = { shape: "hv", color: colour, width: 0 };
    const drawn = {
      range: () => [
        steps(values[0], { line, showlegend: false, name: "lowest" }),
        steps(values[1], { line, fill: "tonexty", fillcolor: `${colour}33`, hovertemplate: "%{y}<extra>highest</extra>" }),
      ],
      area: () => [steps(values, { line, fill: "tozeroy", fillcolor: `${colour}88` })],
      above: () => [steps(values, { line, stackgroup: style, fillcolor: colour })],
      below: () => [steps(values, { line, stackgroup: style, fillcolor: colour })],
    }[style]?.() ?? [steps(values)];
    named.add(name);
    return drawn;
  });
}

// Zooming into one chart's time zooms them all.
const timed = [];
let span = null;

function shareSpan(source, change) {
  if (!change["xaxis.autorange"] && !change["xaxis.range[0]"]) return;
  span = change["xaxis.autorange"] ? null : source.layout.xaxis.range;
  for (const chart of timed.filter((other) => other !== source)) {
    Plotly.update(chart, {}, span ? { "xaxis.range": [...span] } : { "xaxis.autorange": true });
  }
}

function draw(element) {
  const chart = dataAfter(element);
  const axis = { gridcolor: "#edf0f3", zerolinecolor: "#c9d1d9", automargin: true, ticklabelstandoff: 6 };
  const isTimed = typeof chart.start === "string";
  const yaxis = { ...axis, hoverformat: ",.2~f", tickformat: ",~g", rangemode: "tozero" };
  if (chart.range) yaxis.range = [...chart.range];
  Plotly.newPlot(element, plotlyTraces(chart), {
    font: FONT,
    margin: { l: 44, r: 12, t: 8, b: 28 },
    hovermode: "x unified",
    hoverlabel: { namelength: 40, bordercolor: "#c9d1d9" },
    showlegend: chart.traces.length > 1 || Boolean(chart.traces[0]?.style.match("above|below")),
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    xaxis: {
      ...axis,
      type: isTimed ? "date" : "linear",
      hoverformat: isTimed ? "%Y-%m-%d %H:%M" : "",
      title: chart.xLabel ? { text: chart.xLabel, standoff: 6, font: FONT } : {},
      zeroline: false,
      ...(isTimed && span && { range: [...span] }),
    },
    yaxis,
  }, CONFIG);
  if (isTimed) {
    timed.push(element);
    element.on("plotly_relayout", (change) => shareSpan(element, change));
  }
  element.parentElement.querySelector(".spikes")?.addEventListener("change", ({ target }) =>
    Plotly.relayout(element, target.checked ? { "yaxis.autorange": true } : { "yaxis.range": [...chart.range] }));
}

const nearing = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    nearing.unobserve(target);
    draw(target);
  }
}, { rootMargin: "4000px" });
document.querySelectorAll(".chart").forEach((element) => nearing.observe(element));
