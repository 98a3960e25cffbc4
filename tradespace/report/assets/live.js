// Shows the answers that the page already holds. Every number comes from the engine; nothing is worked out here.
(() => {
  const byId = (id) => document.getElementById(id);
  const controls = [...document.querySelectorAll("#controls input, #controls select")];
  const currentView = () => resolved(page.views[controls.reduce((n, c, k) => n * page.labels[k].length + Number(c.value), 0)]);
  const FIGURE_HOLDERS = ["curves", "map", "further", "figures", "assumed"];
  // What the reader has chosen for each set of curves, which outlasts the controls: its variable, and its whole range.
  const variables = new Map();
  const wholeRanges = new Set();

  function element(tag, properties = {}, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  const button = (label, properties) => element("button", { type: "button", ...properties }, ...[label].flat());
  const note = (texts, className = "quiet") => element("p", { className }, texts.filter(Boolean).join(" "));

  // Whatever changes above it, the element that the reader is using stays where it is in the window.
  function change(id, act) {
    const before = byId(id).getBoundingClientRect().top;
    act();
    update();
    const moved = () => byId(id).getBoundingClientRect().top - before;
    if (!byId(id)) return;
    scrollBy(0, moved());
    if (moved() > 1) {
      document.body.style.minHeight = `${scrollY + moved() + innerHeight}px`;
      scrollBy(0, moved());
    }
    if (moved() < -1) byId(id).closest("figure, section").style.paddingTop = `${-moved()}px`;
    byId(id).focus({ preventScroll: true });
  }

  // The key is the page's own, so that it wraps on a phone and works by keyboard.
  function keyEntry({ sign, colour, name, choice }, id, all) {
    const parts = [...(sign ? [element("i", { style: `color: ${colour ?? GREY}` }, sign)] : []), name];
    if (!choice) return element("span", {}, ...parts);
    const toggle = button(parts, { id, title: "Hide or show it", onclick: () => change(id, () => choices.toggle(choice, all)) });
    toggle.setAttribute("aria-pressed", !choices.isHidden(choice.dim, choice.value));
    const onclick = () => change(`${id}-only`, () => choices.isolate(choice));
    const only = button("only", { id: `${id}-only`, className: "only", title: "Show it alone, or all again", onclick });
    only.setAttribute("aria-label", `only ${choice.name}`);
    return element("span", {}, toggle, only);
  }

  function addFigure(parent, id, caption, { traces, layout, key, height }, notes, tools = []) {
    const chart = element("div", { className: "chart", style: height ? `height: ${height}px` : "" });
    chart.setAttribute("role", "img");
    chart.setAttribute("aria-label", caption);
    const all = key.flatMap(({ choice }) => choice || []);
    const entries = element("p", { className: "key" }, ...key.map((entry, k) => keyEntry(entry, `${id}-key-${k}`, all)));
    const figure = element("figure", { id }, element("figcaption", {}, caption), ...tools, entries, chart, notes);
    parent.append(figure);
    const look = {
      font: { family: "system-ui, sans-serif", size: 12, color: "#1c2530" },
      margin: { t: 14, r: 16, l: 10, b: 10 },
      showlegend: false,
      hovermode: "closest",
      hoverlabel: { align: "left" },
      dragmode: innerWidth < 640 ? false : "zoom",
    };
    Plotly.newPlot(chart, traces, { ...layout, ...look }, { responsive: true, displayModeBar: false });
    return figure;
  }

  const heldNote = (held) => held && `For ${held}.`;

  function variablePicker(curves, id, yName) {
    const names = curves.variables.filter((name) => name !== curves.dim || name === curves.y);
    const options = names.map((name) => new Option(curves.axes[name].title, name, false, name === yName));
    const select = element("select", { id: `${id}-show` }, ...options);
    select.addEventListener("input", () => change(select.id, () => variables.set(curves.dim, select.value)));
    return element("label", {}, "Show ", select);
  }

  function rangeSwitch(id) {
    const box = element("input", { type: "checkbox", id: `${id}-whole`, checked: wholeRanges.has(id) });
    box.addEventListener("input", () => change(box.id, () => wholeRanges.delete(id) || wholeRanges.add(id)));
    return element("label", {}, box, " Whole range");
  }

  // Axes are scaled to the recommended design and its rivals, so they show all that is left once some are hidden.
  function addCurves(parent, id, curves, headline) {
    const yName = curves.variables.includes(variables.get(curves.dim)) ? variables.get(curves.dim) : curves.y;
    const hasLimits = [curves.x, curves.y].some((name) => curves.axes[name].limits);
    const isLimited = hasLimits && yName === curves.y && !wholeRanges.has(id) && !choices.isAnyHidden;
    const tools = [
      ...(curves.dim ? [variablePicker(curves, id, yName)] : []),
      ...(hasLimits ? [rangeSwitch(id)] : []),
      button("Download these designs as CSV", { className: "download", onclick: () => download(curves.caption, curveRecords(curves)) }),
    ];
    const caption = yName === curves.y ? curves.caption : `${curves.axes[yName].title}, along the same curves.`;
    const notes = note([heldNote(curves.held), ...curves.notes, isLimited && "Some designs lie beyond these axes."]);
    const drawn = drawCurves(curves, yName, headline, isLimited);
    addFigure(parent, id, caption, drawn, notes, [element("p", { className: "tools" }, ...tools)]);
  }

  function addMap(map, view) {
    const first = map.layers.find(({ inputs }) => !choices.hides(inputs, 0));
    const whose = !map.shows_winner && first?.inputs.length && `It shows ${first.name}.`;
    const drawn = drawMap(map, view.headline, choices.hides(view.inputs ?? [], 0));
    const isPartial = map.shows_winner && map.layers.some(({ inputs }) => choices.hides(inputs, 0));
    const among = isPartial && "It is the best of those that are not hidden.";
    addFigure(byId("map"), "the-map", map.caption, drawn, note([whose, among, heldNote(map.held), ...map.notes]));
  }

  function addFiguresOfTheDesign(view) {
    const own = JSON.stringify(view.inputs);
    view.groups.forEach(({ charts, inputs, design, headline }, group) => {
      const isOwn = JSON.stringify(inputs) === own;
      const remark = "It does not follow the controls: it takes too long or too much room to hold for every setting.";
      charts.forEach(({ chart, held }, k) => {
        if (choices.hides(chart.along ? chart.held : inputs, 0)) return;
        const notes = note([heldNote(chart.along ? held : design), !isOwn && remark], isOwn ? "quiet" : "caution");
        addFigure(byId("figures"), `figure-${group}-${k}`, chart.caption, drawChart(chart), notes).dataset.design = headline;
      });
    });
  }

  function finishTable(section, table) {
    const rows = [...section.querySelectorAll("tbody tr")];
    rows.forEach((row, k) => (row.hidden = choices.hides([...table.columns, ...table.about], k)));
    section.hidden = rows.every((row) => row.hidden);
    const onclick = () => download(table.title, tableRecords(table));
    const label = `Download ${table.is_whole ? "this table" : "just these rows"} as CSV`;
    section.append(element("p", {}, button(label, { className: "download", onclick })));
  }

  function tellWhatIsHidden() {
    const names = (kept) => [...kept.values()].map(({ name }) => name).join(", ");
    const words = [choices.only.size && `Showing only ${names(choices.only)}.`, choices.hidden.size && `Hiding ${names(choices.hidden)}.`];
    const onclick = () => {
      const inView = [...document.querySelectorAll("figure")].find((figure) => figure.getBoundingClientRect().bottom > 0);
      change((inView ?? byId("recommendation")).id, () => choices.showAll());
    };
    const text = [...words, "The recommendation, the fronts and the tables of winners still weigh every choice. "].filter(Boolean).join(" ");
    byId("hidden").replaceChildren(text, button("Show all", { onclick }));
    byId("hidden").hidden = !choices.isAnyHidden;
  }

  function update() {
    const view = currentView();
    const place = scrollY;
    controls.forEach((control, k) => {
      const output = control.parentNode.querySelector("output");
      if (output) control.setAttribute("aria-valuetext", (output.textContent = page.labels[k][control.value]));
    });
    // The page keeps its length, so that a reader near its end is not thrown upward when it has less to show.
    document.body.style.minHeight = `${place + innerHeight}px`;
    // These were written, and their text escaped, by the same templates as the rest of the page.
    for (const id of ["recommendation", "tables", "analyses", "details"]) byId(id).innerHTML = view.html[id];
    document.querySelectorAll("#tables section, #analyses section, #details section").forEach((section, k) => finishTable(section, view.tables[k]));
    for (const id of FIGURE_HOLDERS) {
      byId(id).querySelectorAll(".chart").forEach((chart) => Plotly.purge(chart));
      byId(id).replaceChildren();
    }
    view.curves?.forEach((curves, k) => addCurves(byId(k ? "further" : "curves"), `curves-${k}`, curves, view.headline));
    if (view.map) addMap(view.map, view);
    if (view.groups) addFiguresOfTheDesign(view);
    const assumed = resolved(page.assumed);
    if (assumed) addFigure(byId("assumed"), "efficiency", assumed.caption, drawChart(assumed), "");
    tellWhatIsHidden();
    scrollTo(scrollX, place);
  }

  const form = byId("controls");
  if (form) {
    form.hidden = false;
    form.addEventListener("input", update);
    form.addEventListener("submit", (event) => event.preventDefault());
  }
  matchMedia("print").addEventListener("change", () => document.querySelectorAll(".chart").forEach((chart) => Plotly.relayout(chart, { autosize: true })));
  update();
})();
