// Long tables: every row is in the page as data, and gets its elements as the reader scrolls or searches.
const ROWS_AT_ONCE = 200;
const SHORT_CELL = 18; // characters, up to which a cell is not wrapped
const LONG_CELL = 40; // past which it may break within a word

function searchable(figure) {
  const input = figure.querySelector("input");
  const status = figure.querySelector("output");
  const box = figure.querySelector(".scroll");
  const body = figure.querySelector("tbody");
  const headings = [...figure.querySelectorAll("th")];
  let table; // read on first use, so that the page opens at once
  let found; // the rows that match

  function load() {
    table ??= dataOf(figure);
    found ??= [...Array(table.rows).keys()];
  }

  function line(row) {
    const cells = table.columns.map((column, place) => {
      const made = element("td", cell(column, row));
      const { length } = made.textContent;
      made.className = headings[place].className || (length <= SHORT_CELL ? "short" : length > LONG_CELL ? "long" : "");
      return made;
    });
    return element("tr", ...cells);
  }

  function showMore() {
    body.append(...found.slice(body.rows.length, body.rows.length + ROWS_AT_ONCE).map(line));
    const count = (rows) => rows.toLocaleString(document.documentElement.lang);
    const text = status.dataset.template.replace("{shown}", count(body.rows.length));
    status.textContent = text.replace("{rows}", count(found.length));
  }

  // A row matches if it holds every word. One that has a cell with just that text comes first.
  function search() {
    load();
    const query = plain(input.value).trim();
    const words = query.split(/\s+/).filter(Boolean);
    table.plain ??= table.columns.map((column) => ({ ...column, texts: column.texts.map(plain) }));
    const holds = (row, word) => table.plain.some((column) => cell(column, row).includes(word));
    const isExact = (row) => query && table.plain.some((column) => cell(column, row) === query);
    const matching = [...Array(table.rows).keys()].filter((row) => words.every((word) => holds(row, word)));
    found = matching.filter(isExact).concat(matching.filter((row) => !isExact(row)));
    body.replaceChildren();
    box.scrollTop = 0;
    showMore();
  }

  input.addEventListener("input", search);
  box.addEventListener("scroll", () => {
    if (box.scrollTop + 2 * box.clientHeight < box.scrollHeight) return;
    load();
    showMore();
  });
}

document.querySelectorAll("figure.searchable").forEach(searchable);
