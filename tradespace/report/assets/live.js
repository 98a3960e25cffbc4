// Shows the answers that the page already holds. Every number comes from the engine; nothing is worked out here.
"use strict";
(() => {
  const GREY = "#555555";
  const PLAIN_NUMBERS = { exponentformat: "none", minorloglabels: "complete" };
  const data = JSON.parse(document.getElementById("data").textContent);
  const form = document.getElementById("controls");
  const controls = [...document.querySelectorAll("#controls input, #controls select")];
  const [curvesFigure, mapFigure] = ["curves", "map"].map((id) => document.getElementById(id));
  const shownVariable = curvesFigure.querySelector("select");

  // Plotly reads tags, entities and TeX in its labels, and users' names must stay text.
  const literal = (text) => String(text).replace(/[&<>$]/g, (c) => `&#${c.charCodeAt(0)};`);
  const shown = (value) => (typeof value === "number" ? String(Number(value.toPrecision(5))) : value);
  const currentView = () => data.views[controls.reduce((n, c, k) => n * data.labels[k].length + Number(c.value), 0)];

  // A spreadsheet would run text that starts like a formula.
  function csvCell(value) {
    const text = value === null || value === "-" ? "" : String(value);
    const safe = /^\s*[=+\-@]|^[\t\r]/.test(text) && !/^-?[\d.]+(e[-+]?\d+)?$/.test(text) ? `'${text}` : text;
    return /[",\n\r]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  }

  function download(name, rows) {
    const text = "\ufeff" + rows.map((row) => row.map(csvCell).join(",") + "\r\n").join("");
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
    link.download = `${name.toLowerCase().replace(/[^a-z0-9]+/g, "-")}.csv`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  }

  function offerDownload(section) {
    const button = Object.assign(document.createElement("button"), { type: "button" });
    const rows = [...section.querySelectorAll("tr")].map((row) => [...row.cells].map((cell) => cell.textContent));
    button.textContent = "Download this table as CSV";
    button.addEventListener("click", () => download(section.querySelector("h2").textContent, rows));
    section.appendChild(document.createElement("p")).append(button);
  }

  function axis(title, type, more = {}) {
    return { title: { text: literal(title), standoff: 8 }, type, automargin: true, zeroline: false, ...PLAIN_NUMBERS, ...more };
  }

  function sweptAxis({ title, type, values, names }) {
    const few = values.length <= 6 ? { tickvals: values } : {};
    return axis(title, type, names ? { tickvals: values, ticktext: names.map(literal) } : few);
  }

  function draw(figure, traces, layout, notes) {
    const isNarrow = innerWidth < 640;
    const legend = isNarrow ? { orientation: "h", y: 1.02, yanchor: "bottom" } : {};
    const font = { family: "system-ui, sans-serif", size: 12, color: "#1c2530" };
    figure.hidden = false;
    figure.querySelector(".quiet").textContent = notes.join(" ");
    document.querySelectorAll(`[data-replaced-by=${figure.id}]`).forEach((image) => (image.hidden = true));
    Plotly.react(
      figure.querySelector(".chart"),
      traces,
      { ...layout, legend: { ...layout.legend, ...legend }, font, margin: { t: 10, r: 10, l: 10, b: 10 }, showlegend: true,
        hovermode: "closest", hoverlabel: { align: "left" }, dragmode: isNarrow ? false : "zoom" },
      { responsive: true, displayModeBar: false },
    );
  }

  function marker(name, symbol, x, y, more = {}) {
    const look = { symbol, size: symbol === "star" ? 17 : 10, color: "white", line: { color: "black", width: 1.2 } };
    return { name, x, y, mode: "markers", marker: look, hoverinfo: "skip", cliponaxis: false, ...more };
  }

  const column = (chart, series, name) => (name === chart.dim ? chart.axis.values : series.columns[name]);
  const cell = (chart, series, name, k) => (name === chart.dim && chart.axis.names?.[k]) || column(chart, series, name)[k];

  function bandOf(series, x, band, joined) {
    const known = x.map((_, k) => k).filter((k) => x[k] !== null && band[0][k] !== null);
    const look = { mode: "lines", opacity: 0.2, hoverinfo: "skip", showlegend: false, legendgroup: series.name };
    if (!joined) {
      const ends = known.flatMap((k) => [band[0][k], band[1][k], null]);
      return { ...look, x: known.flatMap((k) => [x[k], x[k], null]), y: ends, line: { color: series.colour, width: 9 } };
    }
    const back = [...known].reverse();
    const y = [...known.map((k) => band[0][k]), ...back.map((k) => band[1][k])];
    return { ...look, x: [...known, ...back].map((k) => x[k]), y, fill: "toself", fillcolor: series.colour, line: { width: 0 } };
  }

  function tracesOf(chart, series, xName, yName) {
    const [x, y] = [xName, yName].map((name) => column(chart, series, name));
    const [joined, limited] = [!chart.axis.names, new Set(series.limited)];
    const isLone = (k) => !joined || x.length <= 12 || ((y[k - 1] ?? null) === null && (y[k + 1] ?? null) === null);
    const hovertext = x.map((_, k) => {
      const lines = Object.entries(chart.titles).map(([name, title]) => `${title}: ${shown(cell(chart, series, name, k) ?? "-")}`);
      return [series.name, ...lines, limited.has(k) && "at an Isp limit"].filter(Boolean).map(literal).join("<br>");
    });
    const common = { x, legendgroup: series.name, showlegend: false, hoverinfo: "skip", mode: "lines" };
    const dots = { color: series.colour, size: x.map((_, k) => (isLone(k) ? 8 : 0)), opacity: 1 };
    const traces = [{ ...common, y, mode: "markers", marker: dots, hoverinfo: "text", hovertext, showlegend: !joined && !!series.name, name: literal(series.name) }];
    if (joined) {
      const solid = y.map((value, k) => (limited.has(k) ? null : value));
      const name = literal(series.name) + (y.some((value) => value !== null) ? "" : " (none feasible)");
      traces.push({ ...common, y, line: { color: series.colour, width: 1.6, dash: "dot" } });
      traces.push({ ...common, y: solid, name, showlegend: !!series.name, line: { color: series.colour, width: 2.4 } });
    }
    return series.bands[yName] ? [bandOf(series, x, series.bands[yName], joined), ...traces] : traces;
  }

  function drawCurves(chart, pick) {
    const yName = shownVariable.value in chart.titles ? shownVariable.value : chart.y;
    const xName = yName === chart.x ? chart.dim : chart.x;
    const traces = chart.series.flatMap((series) => tracesOf(chart, series, xName, yName));
    const key = (name, line) => ({ name: literal(name), x: [null], y: [null], mode: "lines", line });
    if (!chart.axis.names && chart.series.some((s) => s.limited.length)) traces.push(key("at an Isp limit", { color: GREY, dash: "dot" }));
    if (chart.series.some((s) => s.bands[yName])) traces.push(key(chart.band, { color: "#dddddd", width: 9 }));
    const knees = chart.series.filter((series) => (series.knee?.[yName] ?? null) !== null);
    if (knees.length) traces.push(marker("knee", "diamond", ...[xName, yName].map((name) => knees.map((s) => s.knee[name]))));
    if (pick) traces.push(marker("recommended", "star", [pick[xName]], [pick[yName]]));
    const shapes = (chart.references[yName] ?? []).map(([label, level], k) => ({
      type: "line", xref: "paper", x0: 0, x1: 1, y0: level, y1: level, name: literal(label), showlegend: true,
      line: { color: GREY, width: 1.2, dash: ["dashdot", "dash", "longdash"][k % 3] },
    }));
    const axisOf = (name) =>
      name === chart.dim ? sweptAxis(chart.axis) : axis(chart.titles[name], chart.logarithmic.includes(name) ? "log" : "linear");
    const legend = { title: { text: literal(chart.legend) }, tracegroupgap: 0 };
    draw(curvesFigure, traces, { xaxis: axisOf(xName), yaxis: axisOf(yName), shapes, legend }, chart.notes);
  }

  function drawMap(chart, pick) {
    const { winners } = chart;
    const hovertext = chart.values.map((row, j) =>
      row.map((value, i) => {
        const place = [`${chart.x.title}: ${chart.x.values[i]}`, `${chart.y.title}: ${chart.y.values[j]}`];
        const answer = value === null ? ["no design"] : [winners?.[chart.codes[j][i] - 1][0], `${chart.title}: ${shown(value)}`];
        return [...answer, ...place].filter(Boolean).map(literal).join("<br>");
      }),
    );
    const cells = { type: "heatmap", x: chart.x.values, y: chart.y.values, hovertext, hoverinfo: "text" };
    const traces = [];
    if (winners) {
      const fills = [["none feasible", "#dddddd"], ...winners];
      const colorscale = fills.flatMap(([, colour], k) => [[k / fills.length, colour], [(k + 1) / fills.length, colour]]);
      traces.push({ ...cells, z: chart.codes, zmin: -0.5, zmax: fills.length - 0.5, colorscale, showscale: false });
      for (const [k, [name, color]] of fills.entries()) {
        const look = { name: literal(name), x: [null], y: [null], mode: "markers", marker: { symbol: "square", size: 13, color } };
        if (chart.codes.some((row) => row.includes(k))) traces.push(look);
      }
    } else {
      const colorbar = { title: { text: literal(chart.title), side: "right" }, thickness: 14, len: 0.85, y: 0, yanchor: "bottom" };
      traces.push({ ...cells, z: chart.values, colorscale: "Viridis", reversescale: chart.reversed, colorbar });
    }
    if (pick) traces.push(marker("recommended", "star", ...chart.dims.map((dim) => [pick[dim]])));
    mapFigure.querySelector("figcaption").textContent = chart.caption;
    mapFigure.querySelector(".chart").setAttribute("aria-label", chart.caption);
    const [xaxis, yaxis] = [chart.x, chart.y].map((each) => ({ ...sweptAxis(each), showgrid: false }));
    draw(mapFigure, traces, { xaxis, yaxis, plot_bgcolor: winners ? "white" : "#dddddd", legend: { itemclick: false } }, chart.notes);
  }

  function update() {
    const view = currentView();
    controls.forEach((control, k) => {
      const output = control.parentNode.querySelector("output");
      if (output) control.setAttribute("aria-valuetext", (output.textContent = data.labels[k][control.value]));
    });
    // These two were written, and their text escaped, by the same templates as the rest of the page.
    document.getElementById("recommendation").innerHTML = view.recommendation;
    document.getElementById("tables").innerHTML = view.tables;
    document.querySelectorAll("#tables section").forEach(offerDownload);
    if (data.curves[view.curves]) drawCurves(data.curves[view.curves], view.pick);
    if (data.maps[view.map]) drawMap(data.maps[view.map], view.pick);
  }

  function downloadCurves() {
    const chart = data.curves[currentView().curves];
    const names = Object.keys(chart.titles);
    const rows = chart.series.flatMap((series) =>
      chart.axis.values.map((_, k) => [series.name, ...names.map((name) => cell(chart, series, name, k))]),
    );
    download("curves", [[chart.legend || "thruster", ...Object.values(chart.titles)], ...rows]);
  }

  const first = data.curves[0];
  for (const [name, title] of Object.entries(first?.titles ?? {})) {
    if (name !== first.dim || name === first.y) shownVariable.add(new Option(title, name, false, name === first.y));
  }
  curvesFigure.querySelector("button").addEventListener("click", downloadCurves);
  shownVariable.addEventListener("input", update);
  if (form) {
    form.hidden = false;
    form.addEventListener("input", update);
    form.addEventListener("submit", (event) => event.preventDefault());
  }
  update();
})();
