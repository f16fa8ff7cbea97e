const search = document.querySelector(".search");
if (search) {
  const input = search.querySelector("input");
  const rows = Array.from(document.querySelectorAll(".rows tbody tr"), (row) => [row, row.textContent.toLowerCase()]);
  const filter = () => {
    const words = input.value.toLowerCase().split(/\s+/);
    let shown = 0;
    for (const [row, text] of rows) {
      row.hidden = !words.every((word) => text.includes(word));
      if (!row.hidden) shown++;
    }
    search.querySelector("output").value = input.value ? shown + " of " + rows.length + " match" : "";
  };
  input.addEventListener("input", filter);
  for (const link of document.querySelectorAll("[data-search]")) {
    link.addEventListener("click", () => {
      input.value = link.dataset.search;
      filter();
    });
  }
  search.hidden = false;
}
