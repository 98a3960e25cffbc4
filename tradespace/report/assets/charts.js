// Draws the figures that the page holds as Plotly's traces. Each kind of figure gives { traces, layout, key }.
const GREY = "#555555";
const NO_DESIGN = "#e4e4e4";
// Within this square about the star, in pixels, the pointer names the recommended design and no other.
const STAR_REACH = 26;
// A curve that has at most so many different points shows each as a dot.
const FEW_POINTS = 12;

// Plotly reads tags, entities and TeX in its labels, and users' names must stay text.
const literal = (text) => String(text).replace(/[&<>$]/g, (c) => `&#${c.charCodeAt(0)};`);
const lines = (texts) => texts.filter(Boolean).map(literal).join("<br>");
const wrapped = (text, width) => lines(text.match(new RegExp(`\\S.{0,${width}}(?=\\s|$)|\\S+`, "g")) ?? []);
const lettersAcross = () => Math.min(innerWidth, 800) / 8.5;

function shown(value, { is_share }, digits = 5) {
  return typeof value === "number" ? String(Number((is_share ? 100 * value : value).toPrecision(digits))) : String(value ?? "-");
}
const described = (column, row) => `${column.heading}: ${shown(valueAt(column, row), column, column.is_input ? 7 : 5)}`;

// Ticks that never crowd: powers of ten over a wide range, 1, 2 and 5 over less, and even steps over little.
function logTicks([low, high]) {
  const decades = Math.log10(high / low);
  return decades < 0.7 ? { nticks: 6 } : { dtick: decades < 2.5 ? "D2" : Math.ceil(decades / 7) };
}

function extentOf(values) {
  const known = values.filter((value) => value !== null);
  return [known.reduce((a, b) => Math.min(a, b), Infinity), known.reduce((a, b) => Math.max(a, b), -Infinity)];
}

function axisOf({ title, scale, is_share, is_whole, names, limits }, values, isLimited = true) {
  const text = wrapped(title, Math.floor(lettersAcross()));
  const axis = { title: { text, standoff: 8 }, type: scale, automargin: true, zeroline: false, exponentformat: "none" };
  const range = isLimited && limits;
  if (range) axis.range = scale === "log" ? range.map(Math.log10) : [...range];
  if (scale !== "date") axis.tickformat = is_share ? ".6~%" : ",.9~g";
  if (scale === "log") Object.assign(axis, { minorloglabels: "complete" }, logTicks(range || extentOf(values)));
  if (is_whole && new Set(values).size <= 8) axis.tickvals = [...new Set(values)];
  if (names.length) Object.assign(axis, { tickvals: rowsOf(names.length), ticktext: names.map((name) => wrapped(name, 24)) });
  // Names that are too long to lie flat slant to the left, where there is room for them.
  if (names.length) Object.assign(axis, { autotickangles: [0, -40, -90], ticklabeloverflow: "allow" });
  return axis;
}

function marker(name, symbol, x, y, color = "white") {
  const look = { symbol, size: symbol === "star" ? 18 : 10, color, line: { color: "black", width: 1.2 } };
  return { name, x, y, mode: "markers", marker: look, hoverinfo: "skip", cliponaxis: symbol !== "star" };
}

// Among points, Plotly's hover prefers the smallest. An annotation lies over them all.
function addStar({ traces, layout }, x, y, headline, details, colour = "white") {
  const hovertext = [wrapped(`Recommended: ${headline}`, 40), lines(details)].filter(Boolean).join("<br>");
  const place = (value, { type }) => (type === "log" ? Math.log10(value) : value);
  const box = { text: " ", showarrow: false, width: STAR_REACH, height: STAR_REACH, borderpad: 0, hoverlabel: { bgcolor: "white" } };
  traces.push(marker("recommended", "star", [x], [y], colour));
  layout.annotations = [{ ...box, name: "recommended", x: place(x, layout.xaxis), y: place(y, layout.yaxis), hovertext }];
}

function bandOf(colour, x, low, high, isJoined) {
  const known = rowsOf(x.length).filter((k) => x[k] !== null && low[k] !== null && high[k] !== null);
  const look = { mode: "lines", opacity: 0.2, hoverinfo: "skip" };
  if (!isJoined) {
    const ends = known.flatMap((k) => [low[k], high[k], null]);
    return { ...look, x: known.flatMap((k) => [x[k], x[k], null]), y: ends, line: { color: colour, width: 9 } };
  }
  const back = [...known].reverse();
  const y = [...known.map((k) => low[k]), ...back.map((k) => high[k])];
  return { ...look, x: [...known, ...back].map((k) => x[k]), y, fill: "toself", fillcolor: colour, line: { width: 0 } };
}

const drawable = (value) => (value === Infinity || value === -Infinity ? null : value);
const columnsIn = (curves, series) => curves.order.map((name) => series.columns[name]);
const hoverOf = (curves, series, row) => columnsIn(curves, series).filter(({ key }) => key !== "status").map((each) => described(each, row));

// Where each design of a series stands. One that is hidden, or not valid, has no height.
function pointsOf(curves, series, xName, yName) {
  const rows = rowsOf(series.is_valid.length);
  const columns = columnsIn(curves, series);
  const isShown = rows.map((row) => series.is_valid[row] && !choices.hides(columns, row));
  const along = (name) => (name === curves.dim && series.places) || rows.map((row) => drawable(valueAt(series.columns[name], row)));
  return { x: along(xName), y: along(yName).map((value, row) => (isShown[row] ? value : null)), isShown };
}

function tracesOf(curves, series, { x, y, isShown }, yName) {
  const { colour, look, is_limited, is_proven } = series;
  const placeCount = new Set(x.flatMap((across, k) => (y[k] === null ? [] : `${across} ${y[k]}`))).size;
  const isLone = (k) => look !== "line" || placeCount <= FEW_POINTS || ((y[k - 1] ?? null) === null && (y[k + 1] ?? null) === null);
  const size = x.map((_, k) => (!isLone(k) ? 0 : look === "faint dots" ? 4 : 8));
  const hovertext = x.map((_, k) => lines([...hoverOf(curves, series, k), is_limited[k] && "at an Isp limit", !is_proven[k] && "unproven"]));
  const common = { x, name: literal(series.name), hoverinfo: "skip", mode: "lines" };
  const symbol = is_proven.map((each) => (each ? "circle" : "circle-open"));
  const dots = { color: colour, size, symbol, opacity: 1, line: { color: colour, width: 1.5 } };
  const traces = [{ ...common, y, mode: "markers", marker: dots, hoverinfo: "text", hovertext }];
  if (look === "line") {
    traces.push({ ...common, y, line: { color: colour, width: 1.6, dash: "dot" } });
    traces.push({ ...common, y: y.map((value, k) => (is_limited[k] ? null : value)), line: { color: colour, width: 2.4 } });
  }
  const band = series.bands[yName]?.map((column) => x.map((_, k) => (isShown[k] ? valueAt(column, k) : null)));
  return band ? [bandOf(colour, x, ...band, look === "line"), ...traces] : traces;
}

// The key does not change as choices are hidden, so that it stays where it is.
function keyOfCurves(curves, xName, yName) {
  const { series: all, hue, dim } = curves;
  const key = curves.legend ? [{ name: `${curves.legend}:` }] : [];
  all.forEach((series, k) => {
    const choice = hue && series.is_valid.length && { dim: hue, value: valueAt(series.columns[hue], 0), name: series.name };
    const isListed = key.some((entry) => entry.choice?.value === choice?.value);
    const colour = all.findLast(({ name }) => name === series.name).colour;
    if (choice && !isListed) key.push({ sign: "●", colour, name: series.name + curves.remarks[yName][k], choice });
  });
  const names = curves.is_chosen_along ? curves.axes[dim].names : [];
  if (names.length) key.push({ name: `${all[0].columns[dim].heading}:` });
  key.push(...names.map((name, row) => ({ name, choice: { dim, value: valueAt(all[0].columns[dim], row), name } })));
  if (!dim && !hue) key.push({ sign: "●", colour: all.at(-1).colour, name: all.at(-1).name });
  if (all.some(({ look, is_valid }) => look === "faint dots" && is_valid.length)) key.push({ sign: "·", name: "not on the front, in paler dots" });
  if (all.some(({ look, is_limited }) => look === "line" && is_limited.includes(true))) key.push({ sign: "┈", name: "at an Isp limit" });
  if (all.some(({ look, is_proven }) => look !== "line" && is_proven.includes(false))) key.push({ sign: "○", name: "unproven" });
  if (all.some(({ bands }) => bands[yName])) key.push({ sign: "■", colour: "#cccccc", name: curves.band_name });
  if (all.some(({ knee }) => xName in knee && yName in knee)) key.push({ sign: "◇", name: curves.knee_name });
  if (all.some(({ optimum }) => xName in optimum && yName in optimum)) key.push({ sign: "✚", name: "always-thrusting optimum" });
  if (curves.pick) key.push({ sign: "☆", name: "recommended" });
  return key;
}

function levelLines(curves, yName, key) {
  const axis = curves.axes[yName];
  return (curves.references[yName] ?? []).map(([name, level], k) => {
    key.push({ sign: ["‧‒", "╌", "—"][k % 3], name: `${name} (${shown(level, axis)}${axis.is_share ? "%" : ""})` });
    const line = { color: GREY, width: 1.2, dash: ["dashdot", "dash", "longdash"][k % 3] };
    return { type: "line", xref: "paper", x0: 0, x1: 1, y0: level, y1: level, line };
  });
}

// The axes keep to the part that decides while `isLimited`.
function drawCurves(curves, yName, headline, isLimited) {
  const xName = yName === curves.x ? (curves.dim ?? curves.y) : curves.x;
  const points = curves.series.map((series) => pointsOf(curves, series, xName, yName));
  const isInView = (k) => points[k].isShown.includes(true);
  const traces = curves.drawing_order.filter(isInView).flatMap((k) => tracesOf(curves, curves.series[k], points[k], yName));
  for (const { knee, optimum, colour } of curves.series.filter((_, k) => isInView(k))) {
    if (xName in knee && yName in knee) traces.push(marker("knee", "diamond", [knee[xName]], [knee[yName]]));
    if (xName in optimum && yName in optimum) traces.push(marker("optimum", "cross", optimum[xName], optimum[yName], colour));
  }
  const key = keyOfCurves(curves, xName, yName);
  const drawn = (side) => points.flatMap((each) => each[side].filter((_, row) => each.isShown[row]));
  const [xaxis, yaxis] = [axisOf(curves.axes[xName], drawn("x"), isLimited), axisOf(curves.axes[yName], drawn("y"), isLimited)];
  const figure = { traces, key, layout: { xaxis, yaxis, shapes: levelLines(curves, yName, key) } };
  const [number, row] = curves.pick ?? [];
  if (curves.pick && points[number].y[row] !== null) {
    const [series, { x, y }] = [curves.series[number], points[number]];
    addStar(figure, x[row], y[row], headline, hoverOf(curves, series, row), series.colour);
  }
  return figure;
}

// Each cell holds its layers in order, and shows the first that is not hidden.
function cellsOf(map) {
  const [width, height] = [map.x.centres.length, map.y.centres.length];
  const depth = map.values.length / (width * height);
  const isHidden = map.layers.map(({ inputs }) => choices.hides([...inputs, ...map.inputs], 0));
  const cellAt = (i, j) => {
    if (choices.hides([map.x.column], i) || choices.hides([map.y.column], j)) return { value: null, remark: "hidden" };
    const places = rowsOf(depth).map((rank) => (rank * height + j) * width + i);
    const place = places.find((each) => !isHidden[map.ranks[each]]);
    if (place !== undefined) return { value: map.values[place], layer: map.ranks[place], remark: "no design" };
    return { value: null, remark: depth < map.layers.length && map.values[places.at(-1)] !== null ? "beyond those ranked" : "hidden" };
  };
  return rowsOf(height).map((j) => rowsOf(width).map((i) => cellAt(i, j)));
}

function coloursOf(map, each) {
  const { layers, value_axis: axis } = map;
  if (map.shows_winner) {
    const colorscale = layers.flatMap(({ colour }, k) => [[k / layers.length, colour], [(k + 1) / layers.length, colour]]);
    return { z: each(({ value, layer }) => (value === null ? null : layer)), zmin: -0.5, zmax: layers.length - 0.5, colorscale, showscale: false };
  }
  const isLog = axis.scale === "log";
  const z = each(({ value }) => (isLog && value !== null ? Math.log10(value) : value));
  const colorbar = { title: { text: literal(axis.title), side: "top" }, orientation: "h", thickness: 12, y: 1.02, yanchor: "bottom" };
  if (axis.is_share) colorbar.tickformat = ".6~%";
  if (isLog) {
    const ticks = rowsOf(25).flatMap((power) => [1, 3].map((digit) => Number(`${digit}e${power - 12}`)));
    Object.assign(colorbar, { tickvals: ticks.map(Math.log10), ticktext: ticks.map(String) });
  }
  return { z, colorscale: "Viridis", reversescale: !map.more_is_better, colorbar };
}

function drawMap(map, headline, isPickHidden) {
  const cells = cellsOf(map);
  const each = (read) => cells.map((row, j) => row.map((cell, i) => read(cell, i, j)));
  const details = ({ value, layer, remark }, i, j) => [
    ...(value === null ? [remark] : map.layers[layer].inputs.map((column) => described(column, 0))),
    described(map.x.column, i),
    described(map.y.column, j),
    value !== null && `${map.value_axis.title}: ${shown(value, map.value_axis)}`,
  ];
  const hover = { hovertext: each((...cell) => lines(details(...cell))), hoverinfo: "text" };
  const traces = [{ type: "heatmap", x: map.x.edges, y: map.y.edges, ...hover, ...coloursOf(map, each) }];
  const named = map.layers.filter(({ inputs }) => inputs.length).sort((a, b) => a.name.localeCompare(b.name));
  const isEverBest = (layer) => map.layers.length <= 12 || map.ranks.includes(map.layers.indexOf(layer));
  const key = named.filter(isEverBest).map(({ name, colour, inputs: [{ dim, values }] }) => {
    return { sign: map.shows_winner ? "■" : "", colour, name, choice: { dim, value: values, name } };
  });
  if (map.values.slice(0, cells.flat().length).includes(null)) key.push({ sign: "■", colour: NO_DESIGN, name: "no design" });
  if (map.pick) key.push({ sign: "☆", name: "recommended" });
  const [xaxis, yaxis] = [map.x, map.y].map(({ axis, centres }) => ({ ...axisOf(axis, centres), showgrid: false }));
  const figure = { traces, key, layout: { xaxis, yaxis, plot_bgcolor: NO_DESIGN } };
  if (map.pick && !isPickHidden) addStar(figure, map.x.centres[map.pick[0]], map.y.centres[map.pick[1]], headline, []);
  return figure;
}

function traceOf({ kind, x, y: heights, base, colour, size, name }, along) {
  const common = { name: literal(name), hoverinfo: "x+y+name" };
  const bases = x.map((_, k) => (Array.isArray(base) ? base[k] : base));
  const y = heights.map((value, k) => (along && choices.hides([along], k) ? null : value));
  if (kind === "bars") {
    return { ...common, type: "bar", orientation: "h", x, y, base: bases, width: 0.32, marker: { color: colour }, hoverinfo: "skip" };
  }
  if (kind === "columns") {
    const lengths = y.map((top, k) => (top === null ? null : top - bases[k]));
    return { ...common, type: "bar", x, y: lengths, base: bases, marker: { color: colour }, hoverinfo: "name" };
  }
  if (kind === "band") return { ...bandOf(colour, x, bases, y, true), name: literal(name), opacity: 1 };
  if (kind === "dots") return { ...common, x, y, mode: "markers", marker: { color: colour, size } };
  return { ...common, x, y, mode: "lines", line: { color: colour, width: size, dash: kind === "dashes" ? "dash" : "solid" } };
}

// A row of bars has its words above it, so that a narrow screen cuts none off. Returns the figure's height.
function labelRows(rows, layout) {
  const texts = rows.map(([name, note]) => wrapped(`${name}: ${note}`, Math.floor(1.15 * lettersAcross())));
  const deepest = Math.max(...texts.map((text) => text.split("<br>").length));
  const place = { xref: "paper", x: 0, xanchor: "left", yanchor: "bottom", align: "left", showarrow: false, borderpad: 0, bgcolor: "white" };
  layout.annotations = texts.map((text, k) => ({ ...place, text, y: k - 0.16 }));
  layout.yaxis = { visible: false, range: [rows.length - 0.7, -0.9] };
  layout.xaxis.zeroline = true;
  return 70 + rows.length * (14 + 24 * deepest);
}

function drawChart(chart) {
  const marks = chart.marks.filter(({ dim, name }) => !(dim && choices.isHidden(dim, name)));
  const [xaxis, yaxis] = ["x", "y"].map((side) => axisOf(chart[`${side}_axis`], marks.flatMap((each) => each[side])));
  const layout = { xaxis, yaxis, barmode: "overlay" };
  if (chart.is_map) yaxis.scaleanchor = "x";
  const height = chart.rows.length ? labelRows(chart.rows, layout) : undefined;
  const key = chart.marks.filter(({ name }) => name).map(({ name, colour, kind, dim }) => {
    return { name, colour, sign: kind === "dashes" ? "╌" : "■", choice: dim ? { dim, value: name, name } : undefined };
  });
  return { traces: marks.map((each) => traceOf(each, chart.along)), key, layout, height };
}
