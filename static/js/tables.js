// Sorts a table by the heading that is pressed, and keeps the order in the address.

function sort(table, heading, descending) {
  const numeric = heading.classList.contains("number");
  const valueOf = (row) => {
    const cell = row.cells[heading.cellIndex];
    return numeric ? Number(cell.dataset.value) : (cell.dataset.value ?? cell.textContent);
  };
  const isGap = (value) => Number.isNaN(value) || value === "–";
  const compare = (a, b) => {
    if (isGap(a) || isGap(b)) return isGap(a) - isGap(b); // gaps go last
    return (numeric ? a - b : a.localeCompare(b)) * (descending ? -1 : 1);
  };
  const body = table.tBodies[0];
  body.append(...[...body.rows].sort((a, b) => compare(valueOf(a), valueOf(b))));
}

function markSorted(heading, descending) {
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
}

export function makeSortable(root) {
  for (const table of root.querySelectorAll("table[data-sort]")) {
    const asked = new URLSearchParams(location.search).get(table.dataset.sort) ?? "";
    for (const heading of table.tHead.rows[0].cells) {
      const button = document.createElement("button");
      button.append(...heading.childNodes);
      heading.append(button);
      button.addEventListener("click", () => {
        const descending = heading.getAttribute("aria-sort") === "ascending";
        const address = new URL(location);
        address.searchParams.set(table.dataset.sort, (descending ? "-" : "") + heading.dataset.column);
        history.replaceState(null, "", address);
        // The first rows in this order may be among those that only the server has.
        if ("cutShort" in table.dataset) return location.reload();
        sort(table, heading, descending);
        markSorted(heading, descending);
      });
      if (asked.replace(/^-/, "") === heading.dataset.column) markSorted(heading, asked.startsWith("-"));
    }
  }
}

makeSortable(document);
