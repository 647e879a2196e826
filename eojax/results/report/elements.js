// Numbers as text, and the elements that hold text. A string only ever becomes a text node.

const MOST_ROWS = 1500;  // of a table, so that a click is answered at once
const PLAIN_SIZES = [1e-7, 1e18];  // beyond these, a number is mostly zeros
const NAME_ROOM = 14;  // characters that a column of names is never squeezed below, if its names are that long
const [PLAIN, SCIENTIFIC] = ["standard", "scientific"].map((notation) => new Intl.NumberFormat("en-US", { notation, maximumSignificantDigits: 15 }));
const byId = (id) => document.getElementById(id);
const isNumber = (cell) => typeof cell === "number" || typeof cell === "bigint";

function shown(value) {
  if (typeof value === "bigint") return value.toLocaleString("en-US");
  const plain = !value || (PLAIN_SIZES[0] <= Math.abs(value) && Math.abs(value) < PLAIN_SIZES[1]);
  return Number.isNaN(value) ? "" : (plain ? PLAIN : SCIENTIFIC).format(value + 0);
}

// A percentage whose decimals never end, such as a share of 2 in 3, is cut short and marked so. explanations.py agrees.
function shownUnder(title, value) {
  const endless = title.endsWith("(%)") && Math.abs(value) >= 0.01 && Math.abs(value - value.toFixed(6)) > 1e-10;
  return endless ? `\u2248${shown(Number(value.toFixed(2)))}` : shown(value);
}

const asText = (cell) => (isNumber(cell) ? shown(cell) : cell);
const leftOut = (all, most) => (all.length > most ? [`and ${shown(all.length - most)} more`] : []);
const counted = (count, noun) => `${shown(count)} ${noun}${count === 1 ? "" : "s"}`;

// Without the rounding errors of a sum of that size.
function rounded(value, size = value) {
  const decimals = Math.min(Math.max(12 - Math.floor(Math.log10(Math.abs(size) || 1)), 0), 100);
  return Number(value.toFixed(decimals));
}

const difference = (one, other) => rounded(one - other, Math.max(Math.abs(one), Math.abs(other)));

function element(tag, content = [], className = "") {
  const made = document.createElement(tag);
  made.append(...[content].flat());
  if (className) made.className = className;
  return made;
}

const wideRow = (content, columns, className) => element("tr", Object.assign(element("td", content), { colSpan: columns }), className);

// Each row is a list of cells, or an element that is ready. `classes` are those of the rows.
function fillTable(table, header, rows, classes = []) {
  const numeric = header.map((_, column) => rows.some((row) => isNumber(row[column])));
  const cells = (tag, row) =>
    row.map((cell, column) => {
      const made = element(tag, asText(cell), numeric[column] ? "number" : "");
      if (tag === "td" && typeof cell === "string") Object.assign(made.style, cell.length > NAME_ROOM ? { minWidth: `${NAME_ROOM}ch` } : { whiteSpace: "nowrap" });
      if (header[column]) made.dataset.label = header[column];
      return made;
    });
  const body = rows.slice(0, MOST_ROWS).map((row, at) => (Array.isArray(row) ? element("tr", cells("td", row), classes[at]) : row));
  body.push(...leftOut(rows, MOST_ROWS).map((text) => wideRow(text, header.length || 1)));
  table.replaceChildren(element("tr", cells("th", header)), ...body);
  return table;
}

// A table that is too wide would cut its last numbers short. It gets smaller type, or else each row becomes a labelled list.
function fitTables(panel) {
  for (const table of panel.querySelectorAll("table")) {
    for (const form of ["usual", "tight", "stacked"]) {
      table.dataset.form = form;
      if (table.parentNode.scrollWidth <= table.parentNode.clientWidth) break;
    }
  }
}

const listItems = (lines) => [...lines.slice(0, MOST_ROWS), ...leftOut(lines, MOST_ROWS)].map((line) => element("li", line));
