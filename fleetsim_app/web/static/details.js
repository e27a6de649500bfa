// Step 4: a lane or a market, on the report's maps or in its tables, opens its rates and reasons.
const dialog = document.querySelector("dialog");
const TABLES = { Origin: ["origin", "destination"], Market: ["market"] };

async function showDetails(names) {
  const address = dialog.dataset["market" in names ? "market" : "lane"];
  const response = await ask(`${address}&${new URLSearchParams(names)}`);
  // The server has escaped every name in this.
  dialog.querySelector(".details").innerHTML = await response.text();
  dialog.showModal();
}

function makeRowsOpen(body, keys) {
  for (const row of body.rows) {
    const names = Object.fromEntries(keys.map((key, at) => [key, row.cells[at].textContent]));
    const [first] = row.cells;
    const button = { textContent: first.textContent, ariaLabel: Object.values(names).join(" to ") };
    first.replaceChildren();
    add(first, "button", button);
    row.onclick = () => showDetails(names);
  }
}

for (const table of document.querySelectorAll(".report table")) {
  const keys = TABLES[table.querySelector("th").textContent];
  const [body] = table.tBodies;
  if (!keys) continue;
  makeRowsOpen(body, keys);
  new MutationObserver(() => makeRowsOpen(body, keys)).observe(body, { childList: true });
}

const namesAt = ([point]) => point.customdata ?? point.data.meta;
const isMap = (chart) => chart.data.some((trace) => trace.customdata?.[0]?.market);
const maps = [...document.querySelectorAll(".report .chart")].filter(isMap);
for (const map of maps) {
  map.on("plotly_click", ({ points }) => namesAt(points) && showDetails(namesAt(points)));
  map.on("plotly_hover", () => map.classList.add("pointing"));
  map.on("plotly_unhover", () => map.classList.remove("pointing"));
}
if (maps.length) {
  const hint = "Click a lane or a market, here or in the tables below, for its rates and reasons.";
  const heading = maps[0].closest("section").querySelector("h2");
  heading.after(add(heading, "p", { className: "soft", textContent: hint }));
}

// The page is long, so what it adds to the report's notices, and a list of its parts, come first.
const firstSection = document.querySelector(".report section");
if (firstSection) {
  const contents = add(firstSection, "nav", { className: "contents", ariaLabel: "On this page" });
  document.querySelectorAll("section > h2").forEach((heading, at) => {
    heading.id = `part-${at + 1}`;
    add(contents, "a", { href: `#${heading.id}`, textContent: heading.textContent });
  });
  firstSection.before(...document.querySelectorAll("#unhedged"), contents);
}

dialog.onclick = ({ clientX, clientY, target }) => {
  const { left, right, top, bottom } = dialog.getBoundingClientRect();
  const isOutside = clientX < left || clientX > right || clientY < top || clientY > bottom;
  if (target === dialog && isOutside) dialog.close();
};
