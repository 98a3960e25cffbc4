// Moves each control to its two ends, and gives what the page then shows and what it downloads.
const all = (selector, parent = document) => [...parent.querySelectorAll(selector)];
const plain = (markup) => new DOMParser().parseFromString(markup.replaceAll("<br>", " "), "text/html").body.textContent;

function downloaded(button) {
  const [RealBlob, click] = [window.Blob, HTMLAnchorElement.prototype.click];
  let text;
  window.Blob = function (parts) {
    text = parts.join("");
    return new RealBlob(parts);
  };
  HTMLAnchorElement.prototype.click = () => {};
  button.click();
  window.Blob = RealBlob;
  HTMLAnchorElement.prototype.click = click;
  return text;
}

// What the hover says on the star, and a few pixels to each side of it.
function hovers(chart) {
  const index = chart.data.findIndex((trace) => trace.name === "recommended");
  if (index < 0) return [];
  const star = all(".scatterlayer .trace", chart).at(-1).querySelector(".point");
  star.scrollIntoView({ block: "center" });
  const { x, y, width, height } = star.getBoundingClientRect();
  return [[0, 0], [8, 0], [-8, 0], [0, 8], [0, -8]].map(([right, down]) => {
    const place = { clientX: x + width / 2 + right, clientY: y + height / 2 + down, bubbles: true };
    const target = document.elementFromPoint(place.clientX, place.clientY);
    ["mouseover", "mousemove"].forEach((kind) => target.dispatchEvent(new MouseEvent(kind, place)));
    const text = all(".hovertext tspan.line", chart).map((line) => line.textContent).join(" ");
    target.dispatchEvent(new MouseEvent("mouseout", place));
    return text;
  });
}

function curvesOf(figure) {
  const chart = figure.querySelector(".chart");
  const points = ({ x, y }) => x.map((_, k) => [x[k], y[k]]).filter(([, value]) => value !== null);
  return {
    variable: figure.querySelector("select")?.value,
    names: chart.layout.xaxis.ticktext?.map(plain),
    points: chart.data.filter((trace) => Array.isArray(trace.hovertext)).flatMap(points),
    stars: chart.data.filter((trace) => trace.name === "recommended").flatMap(points),
    download: downloaded(figure.querySelector(".download")),
  };
}

function shown() {
  const count = (control) => control.length ?? Number(control.max) + 1;
  const first = (selector) => document.querySelector(selector)?.getBoundingClientRect().top ?? null;
  return {
    headline: document.querySelector(".headline").textContent,
    setting: document.querySelector("#slice")?.textContent ?? "",
    outputs: all("#controls output, #controls option:checked").map((each) => each.textContent),
    figures: all("figure[data-design]").map((figure) => [figure.dataset.design, figure.lastChild.textContent]),
    cards: all("#recommendation dd").map((each) => each.textContent),
    picks: all("#tables tr.pick").map((row) => [...row.cells].map((cell) => cell.textContent)),
    blank: all(".chart").filter((chart) => !chart.querySelector(".main-svg")).length,
    charts: all(".chart").length,
    tops: [first("figure"), first("table")],
    fits: document.documentElement.scrollWidth <= innerWidth,
    text: document.body.innerText.split("How to run it again")[0],
    tables: all("section .download").map(downloaded),
    curves: all("#curves figure, #further figure").map(curvesOf),
    number: all("#controls input, #controls select").reduce((n, each) => n * count(each) + Number(each.value), 0),
    cells: document.querySelector("#map .chart")?.data[0].z,
    hovers: all(".chart").flatMap(hovers),
  };
}

const views = [shown()];
for (const control of all("#controls input, #controls select")) {
  for (const value of [0, control.max ?? control.length - 1]) {
    control.value = value;
    control.dispatchEvent(new Event("input", { bubbles: true }));
    views.push(shown());
  }
}
return JSON.stringify(views);
