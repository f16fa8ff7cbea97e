const search = document.querySelector(".search");
if (search) {
  const maxTextRunes = 120; // The page shows no more of an id, so no more can match.
  const fold = (text) => text.normalize("NFKC").toLowerCase();
  const input = search.querySelector("input");
  const lists = Array.from(document.querySelectorAll(".list"), (section) => ({
    section,
    rows: Array.from(section.querySelectorAll("tbody tr"), (row) => ({ row, text: fold(row.textContent) })),
  }));
  const cutNote = document.querySelector(".cut") ? " Some lists are cut short, and the rest was not searched." : "";

  const describe = (matches) => {
    if (matches === 0) return "No match in the lists on this page.";
    return matches === 1 ? "1 match." : matches.toLocaleString("en") + " matches.";
  };
  const filter = () => {
    const query = Array.from(input.value.trim()).slice(0, maxTextRunes).join("");
    const words = fold(query).split(/\s+/);
    let matches = 0;
    for (const { section, rows } of lists) {
      const before = matches;
      for (const { row, text } of rows) {
        row.hidden = !words.every((word) => text.includes(word));
        if (!row.hidden) matches++;
      }
      section.hidden = matches === before;
      if (query) section.open = true;
    }
    document.querySelector("main").classList.toggle("searching", query !== "");
    search.querySelector("output").value = query ? describe(matches) + cutNote : "";
  };

  input.addEventListener("input", () => {
    filter();
    // Far down the page, the matches would be above the screen.
    const endOfHeader = document.querySelector("header").getBoundingClientRect().bottom;
    if (endOfHeader < 0) window.scrollBy(0, endOfHeader);
  });
  for (const link of document.querySelectorAll("[data-search]")) {
    link.addEventListener("click", () => {
      input.value = link.dataset.search;
      filter();
      document.querySelector(link.hash).open = true;
    });
  }
  search.hidden = false;
}
