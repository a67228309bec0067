// Sorts a table by the heading that is pressed, and keeps the order in the address.

function sort(table, heading, descending) {
  const numeric = heading.classList.contains("number");
  const valueOf = (row) => {
    const cell = row.cells[heading.cellIndex];
    return numeric ? Number(cell.dataset.value) : (cell.dataset.value ?? cell.textContent);
  };
  const compare = (a, b) => {
    if (Number.isNaN(a) || Number.isNaN(b)) return Number.isNaN(a) - Number.isNaN(b); // gaps go last
    return (numeric ? a - b : a.localeCompare(b)) * (descending ? -1 : 1);
  };
  const body = table.tBodies[0];
  body.append(...[...body.rows].sort((a, b) => compare(valueOf(a), valueOf(b))));
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
}

export function makeSortable(root) {
  for (const table of root.querySelectorAll("table[data-sortable]")) {
    const parameter = `sort-${table.dataset.sortable}`;
    const asked = new URLSearchParams(location.search).get(parameter) ?? "";
    for (const heading of table.tHead.rows[0].cells) {
      const button = document.createElement("button");
      button.append(...heading.childNodes);
      heading.append(button);
      button.addEventListener("click", () => {
        const descending = heading.getAttribute("aria-sort") === "ascending";
        sort(table, heading, descending);
        const address = new URL(location);
        address.searchParams.set(parameter, (descending ? "-" : "") + heading.dataset.column);
        history.replaceState(null, "", address);
      });
      if (asked.replace(/^-/, "") === heading.dataset.column) sort(table, heading, asked.startsWith("-"));
    }
  }
}

makeSortable(document);
