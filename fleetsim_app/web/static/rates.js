// Step 5: keeping the user's locks on the server, and asking what they cost.
const TOWNS_NAMED = 3;
const adjust = document.querySelector("#adjust");
const part = (id) => document.getElementById(id);
const lanesText = (count) => `${count.toLocaleString("en-US")} lane${count === 1 ? "" : "s"}`;
const locks = new Map();
let saved = Promise.resolve();
// Counts the changes, so that an answer about earlier locks is never shown for later ones.
let changes = 0;

function showCount() {
  part("count").textContent = locks.size
    ? `${lanesText(locks.size)} locked.`
    : "No lane is locked yet.";
  part("try").disabled = part("price-again").disabled = part("unlock").hidden = !locks.size;
}

function saveLocks() {
  const body = JSON.stringify(Object.fromEntries(locks));
  const request = { method: "PUT", headers: { "Content-Type": "application/json" }, body };
  const send = () => ask(adjust.dataset.locks, request);
  saved = saved.then(send, send);
  changes += 1;
  part("verdict").replaceChildren();
  showCount();
}

async function showVerdict(start) {
  const asked = changes;
  const stage = element("div", { className: "soft", textContent: "Starting" });
  const bar = element("progress", { ariaLabel: "This stage", value: 0 });
  part("verdict").replaceChildren(stage, bar);
  await follow(await start(), ({ stages, done, total }) => {
    if (stage.textContent !== stages.at(-1)) stage.textContent = stages.at(-1);
    showShare(bar, done, total);
  });
  const verdict = await (await ask(adjust.dataset.try)).text();
  // The server has escaped every name in this.
  if (asked === changes) part("verdict").innerHTML = verdict.trim();
}

async function startTrying() {
  await saved;
  return (await (await ask(adjust.dataset.try, { method: "POST" })).json()).status;
}

function showTowns(towns) {
  const told = towns.slice(0, TOWNS_NAMED).map(([town, market]) => `${town} is in the market ${market}.`);
  if (towns.length > TOWNS_NAMED) told.push("Other towns fit too.");
  part("towns").textContent = told.join(" ");
}

function connect(grid, find) {
  function filter() {
    const query = part("find").value.trim();
    const { fits, towns } = find(query);
    showTowns(towns);
    const showsAll = !part("only-locked").checked;
    grid.setFilter((lane) => (showsAll || locks.has(lane.key)) && fits(lane));
    grid.setPage(1);
    const found = grid.getDataCount("active");
    part("lock-found").hidden = !(query && found);
    part("lock-found").textContent = `Lock ${lanesText(found)} at today's rate`;
  }

  function changeMany(change) {
    change();
    saveLocks();
    for (const row of grid.getRows("display")) row.reformat();
    part("find").focus();
  }

  part("find").oninput = part("only-locked").onchange = filter;
  part("unlock").onclick = () => changeMany(() => locks.clear());
  part("lock-found").onclick = () =>
    changeMany(() => grid.getData("active").forEach((lane) => locks.set(lane.key, lane.today)));
  if (part("find").value) filter();
}

part("try").onclick = () => showVerdict(startTrying);
part("again").onsubmit = async (event) => {
  event.preventDefault();
  part("price-again").disabled = true;
  await saved;
  part("again").submit();
};

ask(adjust.dataset.lanes).then(async (response) => {
  const table = await response.json();
  for (const [key, rate] of Object.entries(table.locks)) locks.set(key, rate);
  const grid = laneGrid(part("grid"), table, locks, saveLocks);
  grid.on("tableBuilt", () => connect(grid, laneFinder(table)));
  showCount();
  if (adjust.dataset.trying) showVerdict(() => adjust.dataset.trying);
});
