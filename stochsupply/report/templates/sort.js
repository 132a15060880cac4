// Numbers sort by value and before text; empty cells stay last in either direction.
const collator = new Intl.Collator("en", { numeric: true });

function compare(a, b, direction) {
  const rank = (cell) => ("value" in cell.dataset ? 0 : cell.textContent ? 1 : 2);
  const value = (cell) => Number(cell.dataset.value.replace("inf", "Infinity"));
  if (rank(a) !== rank(b)) return rank(a) - rank(b);
  if (rank(a) === 0) return direction * (value(a) - value(b));
  return direction * collator.compare(a.textContent, b.textContent);
}

for (const button of document.querySelectorAll("th button")) {
  const heading = button.parentElement;
  heading.addEventListener("click", () => {
    const direction = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of heading.closest("thead").querySelectorAll("th")) other.ariaSort = null;
    heading.ariaSort = direction > 0 ? "ascending" : "descending";
    const body = heading.closest("table").querySelector("tbody.rows");
    const at = Number(heading.dataset.column);
    body.append(...[...body.rows].sort((a, b) => compare(a.cells[at], b.cells[at], direction)));
  });
}
