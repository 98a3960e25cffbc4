// Tables and curves as CSV. Each row has all the inputs that identify it, and the result's own numbers in full.

// A spreadsheet would run text that starts like a formula.
function csvCell(value) {
  if (value === Infinity || value === -Infinity) return value > 0 ? "inf" : "-inf";
  if (typeof value !== "string") return String(value ?? "");
  const safe = /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value;
  return /[",\n\r]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

function visibleRows(columns, count) {
  const rows = rowsOf(count).filter((row) => !choices.hides(columns, row));
  return rows.map((row) => columns.map((column) => valueAt(column, row)));
}

function tableRecords({ columns, about }) {
  const rows = choices.hides(about, 0) ? [] : visibleRows(columns, rowCount(columns));
  return [columns.map((column) => column.file_heading), ...rows];
}

function curveRecords(curves) {
  const hasUnproven = curves.series.some(({ is_proven }) => is_proven.includes(false));
  const columnsOf = (series) => [
    ...curves.order.map((name) => series.columns[name]),
    ...curves.order.flatMap((name) => series.bands[name] ?? []),
    ...(curves.dim ? [] : [{ file_heading: "on the front", values: series.look === "dots" }]),
    ...(hasUnproven ? [{ file_heading: "remark", values: series.is_proven.map((each) => (each ? "" : "unproven")) }] : []),
  ];
  const header = columnsOf(curves.series[0]).map((column) => column.file_heading);
  return [header, ...curves.series.flatMap((series) => visibleRows(columnsOf(series), series.is_valid.length))];
}

function download(name, records) {
  const text = "\ufeff" + records.map((row) => row.map(csvCell).join(",") + "\r\n").join("");
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  const file = name.toLowerCase().replace(/[^a-z0-9]+/g, "-").replace(/^-|-$/g, "");
  Object.assign(document.createElement("a"), { href, download: `${file}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
