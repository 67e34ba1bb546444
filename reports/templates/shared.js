// What the page's scripts share. A user's text only ever becomes a text node, never markup.
document.documentElement.classList.add("scripted");

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function dataOf(figure) {
  return JSON.parse(figure.querySelector("script").textContent);
}

// A column is its distinct texts and, where some repeat, the place of each row's among them.
function cell(column, row) {
  return column.texts[column.codes ? column.codes[row] : row];
}

// Text as it is searched: without case and accents.
function plain(text) {
  return text.normalize("NFD").replace(/\p{Mn}/gu, "").toLowerCase();
}
