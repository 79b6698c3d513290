// The grid at the slider's time.
{
  const map = byId("map"), slider = byId("slider"), strip = byId("strip"), grid = dataAfter(map);
  const COLOURS = { free: "#a9b4bf", loaded: "#e69f00", binding: "#d11a2a", out: "#1c2733" };
  const WIDTHS = [1.2, 2.2, 3.4, 5];
  const fixed = (value, digits) =>
    value?.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }) ?? "n/a";
  const greatest = (values) => values.reduce((most, value) => Math.max(most, value ?? most), -Infinity);
  const least = (values) => values.reduce((most, value) => Math.min(most, value ?? most), Infinity);
  const mostMw = greatest(grid.flows.map((flows) => greatest(flows.map(Math.abs)))) || 1;
  const busSize = () =>
    Math.max(4, Math.min(28, (0.31 * Math.min(map.clientWidth, map.clientHeight)) / Math.sqrt(grid.buses.length)));

  // Parallel lines are drawn side by side.
  const seen = new Map();
  const segments = grid.ends.map(([from, to]) => {
    const [[x0, y0], [x1, y1]] = [grid.points[from], grid.points[to]];
    const pair = String([from, to].sort()), earlier = seen.get(pair) ?? 0;
    seen.set(pair, earlier + 1);
    const shift = (0.06 * Math.ceil(earlier / 2) * (-1) ** earlier) / Math.sqrt(grid.buses.length);
    const angle = Math.atan2(x1 - x0, y1 - y0), [dx, dy] = [shift * Math.cos(angle), -shift * Math.sin(angle)];
    return { x: [x0 + dx, x1 + dx], y: [y0 + dy, y1 + dy], degrees: (angle * 180) / Math.PI };
  });

  function linesAt(stop) {
    return segments.map((segment, at) => {
      const mw = grid.flows[stop][at], limit = grid.limits[at], shadowPrice = grid.binding[stop][at];
      const loading = limit ? Math.abs(mw) / limit : 0;
      let state = loading > 0.9 ? "loaded" : "free";
      if (shadowPrice !== undefined) state = "binding";
      if (grid.out[stop].includes(at)) state = "out";
      const width = WIDTHS[state === "binding" ? 3 : Math.min(3, Math.floor((4 * Math.abs(mw)) / mostMw))];
      const flow = `${fixed(Math.abs(mw), 0)}${limit ? ` of ${fixed(limit, 0)}` : ""} MW`;
      return { ...segment, name: grid.lines[at], mw, flow, loading, shadowPrice, state, width };
    });
  }

  function lineTraces(lines) {
    const scale = Math.max(0.55, busSize() / 26);
    const strokes = Object.entries(COLOURS).flatMap(([state, color]) => WIDTHS.map((width) => {
      const alike = lines.filter((line) => line.state === state && line.width === width);
      return {
        x: alike.flatMap((line) => [...line.x, null]),
        y: alike.flatMap((line) => [...line.y, null]),
        mode: "lines",
        hoverinfo: "skip",
        line: { color, width: width * (state === "free" ? scale : Math.max(scale, 0.8)), dash: state === "out" ? "dot" : "solid" },
      };
    }));
    const marked = lines.filter((line) => grid.labelled || line.state !== "free");
    const arrows = {
      x: marked.map(({ x }) => (x[0] + x[1]) / 2),
      y: marked.map(({ y }) => (y[0] + y[1]) / 2),
      mode: "markers",
      hoverinfo: "text",
      text: marked.map((line) => `Line ${plain(line.name)}<br>${line.state === "out" ? "out" : line.flow}`),
      marker: {
        symbol: marked.map((line) => (line.state === "out" ? "x" : line.mw ? "triangle-up" : "circle")),
        angle: marked.map((line) => ((line.degrees + (line.mw < 0 ? 360 : 540)) % 360) - 180),
        size: marked.map((line) => (line.mw || line.state === "out" ? (8 + 1.8 * line.width) * scale : 2)),
        color: marked.map((line) => COLOURS[line.state]),
        opacity: 1,
        line: { width: 0 },
      },
    };
    return [...strokes, arrows];
  }

  // Ordinary times share one scale of colours, which only a price outside it stretches.
  function busTrace(prices) {
    const cmin = Math.min(least(prices), grid.usualPrices[0]);
    const cmax = Math.max(greatest(prices), grid.usualPrices[1], cmin + 0.01);
    const size = busSize(), isDark = (price) => Math.abs((price - cmin) / (cmax - cmin) - 0.5) > 0.36;
    return {
      x: grid.points.map(([x]) => x),
      y: grid.points.map(([, y]) => y),
      mode: grid.labelled && size > 15 ? "markers+text" : "markers",
      text: grid.buses.map(String),
      textfont: { size: Math.max(8, 0.42 * size), color: prices.map((price) => (isDark(price) ? "#fff" : "#1c2733")) },
      hoverinfo: "text",
      hovertext: prices.map((price, at) => `Bus ${grid.buses[at]}<br>${fixed(price, 2)} $/MWh`),
      marker: {
        size, cmin, cmax,
        color: prices,
        colorscale: grid.colours.map((colour, at) => [at / (grid.colours.length - 1), colour]),
        line: { color: "#55626f", width: size > 8 ? 0.8 : 0.3 },
        colorbar: {
          title: { text: "$/MWh", font: FONT },
          thickness: 10,
          outlinewidth: 0,
          orientation: "h",
          lenmode: "pixels",
          len: 290,
          y: 0,
          yanchor: "top",
          ypad: 0,
        },
      },
    };
  }

  function describe(prices, lines) {
    const dollars = (price) => `$${fixed(price, 2)}`.replace("$-", "−$");
    const priceRow = (label, price) => [label, `bus ${grid.buses[prices.indexOf(price)]}`, dollars(price)];
    const lineRow = ({ name, state, flow, shadowPrice, loading }) => [`Line ${name}`, ...({
      binding: [`${flow}, shadow price`, dollars(shadowPrice)],
      out: ["out of service", ""],
    }[state] ?? [flow, loading ? `${fixed(100 * loading, 0)}%` : ""])];
    const [low, high] = [least(prices), greatest(prices)];
    const rank = ({ state, shadowPrice, loading }) => ({ binding: 20 + shadowPrice, out: 10 })[state] ?? loading;
    const rows = [
      ...(high - low < 0.015
        ? [["Price", "at every bus", dollars(high)]]
        : [priceRow("Highest price", high), priceRow("Lowest price", low)]),
      ...lines.toSorted((a, b) => rank(b) - rank(a) || Math.abs(b.mw) - Math.abs(a.mw)).map(lineRow),
    ];
    byId("now").replaceChildren(...rows.slice(0, 8).map(([label, detail, figure]) => {
      const row = make("tr"), cell = make("td", label);
      cell.append(make("div", detail, "note"));
      row.append(cell, make("td", figure, "figure"));
      return row;
    }));
  }

  function show() {
    const stop = slider.valueAsNumber, lines = linesAt(stop);
    byId("moment").value = grid.times[stop];
    describe(grid.prices[stop], lines);
    Plotly.react(map, [...lineTraces(lines), busTrace(grid.prices[stop])], {
      font: FONT,
      width: map.clientWidth,
      height: map.clientHeight,
      margin: { l: 0, r: 0, t: 0, b: 36 },
      showlegend: false,
      hovermode: "closest",
      uirevision: "kept",
      xaxis: { visible: false },
      yaxis: { visible: false, scaleanchor: "x" },
    }, { ...CONFIG, responsive: false });
  }

  slider.value = grid.first;
  byId("moment").value = grid.times[grid.first]; // before the strip takes the width that is left
  const peaks = grid.prices.map((prices) => Math.asinh(greatest(prices) / 10));
  Plotly.newPlot(strip, [false, true].map((congested) => ({
    y: peaks.map((peak, stop) => (!congested || Object.keys(grid.binding[stop]).length ? peak : 0)),
    line: { shape: "hvh", width: 0 },
    mode: "lines",
    fill: "tozeroy",
    fillcolor: congested ? "#e8828a" : "#d5dce3",
  })), {
    margin: { l: 8, r: 8, t: 0, b: 0 }, showlegend: false, xaxis: { visible: false }, yaxis: { visible: false },
  }, { staticPlot: true, responsive: true });

  let timer = null;
  byId("play").addEventListener("click", ({ target }) => {
    clearInterval(timer);
    timer = timer ? null : setInterval(() => {
      slider.value = (slider.valueAsNumber + 1) % grid.times.length;
      show();
    }, 150);
    target.textContent = timer ? "Pause" : "Play";
  });
  slider.addEventListener("input", show);
  new ResizeObserver(show).observe(map);
}
