// The table of lanes in step 5. Its cells hold ordinary fields, so the keyboard works as anywhere.
const LANES_A_PAGE = 10;
const narrowScreen = matchMedia("(max-width: 820px)");

const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

// `locks` maps a lane's key to its rate. `onChange` is called after each change to it.
function laneGrid(host, { lanes, naming }, locks, onChange) {
  for (const lane of lanes) {
    const [origin, destination, ...rest] = naming.map((field) => lane[field]);
    lane.name = [`${origin} → ${destination}`, ...rest].filter(Boolean).join(", ");
  }

  function showLock(row) {
    const { key, proposed } = row.getData();
    const line = row.getElement();
    const rate = locks.get(key) ?? proposed;
    line.classList.toggle("locked", locks.has(key));
    line.querySelector("[type=checkbox]").checked = locks.has(key);
    line.querySelector("[type=number]").value =
      rate === proposed ? rate.toFixed(2) : rate.toFixed(4).replace(/0?0$/, "");
  }

  function setLock(row, rate) {
    if (rate) locks.set(row.getData().key, rate);
    else locks.delete(row.getData().key);
    showLock(row);
    onChange();
  }

  const nameCell = (cell) => element("b", { className: "lane", textContent: cell.getValue() });

  // The reason runs under the whole row, as in the report.
  function finishRow(row) {
    const line = row.getElement();
    line.querySelector(".reason")?.remove();
    add(line, "div", { className: "reason", textContent: row.getData().reason });
    showLock(row);
  }

  function rateCell(cell) {
    const row = cell.getRow();
    const ariaLabel = `Your rate, ${cell.getData().name}`;
    const input = element("input", { type: "number", min: 0.01, step: "any", ariaLabel });
    input.onfocus = () => input.select();
    input.onchange = () => input.reportValidity() && setLock(row, input.valueAsNumber);
    // Enter goes down a row, as in a spreadsheet.
    input.onkeydown = ({ key }) => {
      if (key === "Enter") row.getElement().nextSibling?.querySelector("[type=number]").focus();
    };
    return input;
  }

  function lockCell(cell) {
    const box = element("input", { type: "checkbox", ariaLabel: `Lock ${cell.getData().name}` });
    box.onchange = () => setLock(cell.getRow(), box.checked && cell.getData().proposed);
    return box;
  }

  function figure(title, field, format, width) {
    const text = formatter({ numeric: true, format });
    const place = { width, hozAlign: "right", headerHozAlign: "right" };
    return { title, field, sorter: "number", formatter: (cell) => text(cell.getValue()), ...place };
  }

  function columns() {
    const isWide = !narrowScreen.matches;
    const collator = new Intl.Collator("en", { numeric: true });
    const fixed = { headerSort: false, titleFormatter: "plaintext" };
    return [
      { title: "Lane", field: "name", formatter: nameCell, sorter: collator.compare, variableHeight: true },
      isWide && figure("Loads", "loads", "1", 80),
      isWide && figure("Break-even", "break_even", "2", 120),
      figure("Today", "today", "2", isWide ? 80 : 54),
      isWide && figure("Proposed", "proposed", "2", 105),
      isWide && figure("Change", "change", "+1%", 95),
      { title: "Your rate", formatter: rateCell, width: isWide ? 100 : 78, headerHozAlign: "right", ...fixed },
      { title: "Lock", formatter: lockCell, width: isWide ? 56 : 44, hozAlign: "center", ...fixed },
    ].filter(Boolean);
  }

  const grid = new Tabulator(host, {
    data: lanes,
    index: "key",
    columns: columns(),
    columnDefaults: {
      resizable: false,
      vertAlign: "middle",
      titleFormatter: (cell) => element("button", { textContent: cell.getValue() }),
    },
    layout: "fitColumns",
    renderVertical: "basic",
    keybindings: false,
    pagination: true,
    paginationSize: LANES_A_PAGE,
    paginationCounter: (size, first, _, total) =>
      total ? `${first} to ${Math.min(first + size - 1, total)} of ${total.toLocaleString("en-US")}` : "",
    placeholder: "No lane matches.",
    rowFormatter: finishRow,
  });
  // The table keeps the rows that it has drawn, whose locks may have changed out of sight.
  grid.on("renderComplete", () => {
    const isIdle = (row) => !row.getElement().contains(document.activeElement);
    grid.getRows("display").filter(isIdle).forEach(showLock);
  });
  grid.on("headerClick", () => grid.setPage(1));
  narrowScreen.onchange = () => grid.setColumns(columns());
  return grid;
}
