// Reads what the page holds, and keeps track of the choices that the reader has hidden.
"use strict";
const page = JSON.parse(document.getElementById("data").textContent);
const ARRAYS = { f8: Float64Array, f4: Float32Array, u1: Uint8Array };
const resolvedShared = new Map();

// A result's own numbers are in double precision, and may be infinite. What is only drawn has a gap there.
function numbersOf({ dtype, bytes }) {
  const buffer = Uint8Array.from(atob(bytes), (letter) => letter.charCodeAt(0)).buffer;
  return Array.from(new ARRAYS[dtype](buffer), (value) => (Number.isFinite(value) || (dtype === "f8" && !Number.isNaN(value)) ? value : null));
}

// A value with each reference to something shared replaced by that thing.
function resolved(value) {
  if (value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map(resolved);
  if (!Number.isInteger(value.$)) return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, resolved(each)]));
  if (!resolvedShared.has(value.$)) {
    const shared = page.shared[value.$];
    resolvedShared.set(value.$, typeof shared.bytes === "string" ? numbersOf(shared) : resolved(shared));
  }
  return resolvedShared.get(value.$);
}

// A column has a value for each row, or one for all its rows.
const valueAt = (column, row) => (Array.isArray(column.values) ? column.values[row] : column.values);
const rowsOf = (count) => Array.from({ length: count }, (_, row) => row);
const rowCount = (columns) => Math.max(1, ...columns.map(({ values }) => (Array.isArray(values) ? values.length : 1)));

// A choice is one value of a swept dimension. Each dimension has either some that are hidden, or only one that is shown.
const choices = {
  hidden: new Map(),
  only: new Map(),
  id: (dim, value) => JSON.stringify([dim, value]),
  isHidden(dim, value) {
    return this.only.has(dim) ? this.only.get(dim).value !== value : this.hidden.has(this.id(dim, value));
  },
  hides(columns, row) {
    return columns.some((column) => column.dim && this.isHidden(column.dim, valueAt(column, row)));
  },
  toggle(choice, others) {
    if (this.only.has(choice.dim)) {
      const isolated = others.filter(({ dim, value }) => dim === choice.dim && this.isHidden(dim, value));
      this.only.delete(choice.dim);
      isolated.forEach((each) => this.hidden.set(this.id(each.dim, each.value), each));
    }
    const id = this.id(choice.dim, choice.value);
    if (!this.hidden.delete(id)) this.hidden.set(id, choice);
  },
  isolate(choice) {
    const wasAlone = this.only.get(choice.dim)?.value === choice.value;
    [...this.hidden].forEach(([id, { dim }]) => dim === choice.dim && this.hidden.delete(id));
    if (wasAlone) this.only.delete(choice.dim);
    else this.only.set(choice.dim, choice);
  },
  showAll() {
    this.hidden.clear();
    this.only.clear();
  },
  get isAnyHidden() {
    return this.hidden.size + this.only.size > 0;
  },
};
