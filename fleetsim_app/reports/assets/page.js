const PROSE_LENGTH = 40;
const AXIS = { gridcolor: "#e9ecf0", zerolinecolor: "#c9d0d8", automargin: true };
const LOOK = {
  layout: {
    colorway: PALETTE,
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1c2430" },
    margin: { l: 10, r: 10, t: 10, b: 10 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    xaxis: { ...AXIS, title: { standoff: 8 } },
    yaxis: { ...AXIS, title: { standoff: 8 } },
  },
};

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function formatter({ numeric, format }) {
  const digits = Number(format.replace(/\D/g, ""));
  const numbers = new Intl.NumberFormat("en-US", {
    style: format.endsWith("%") ? "percent" : "decimal",
    signDisplay: format.startsWith("+") ? "exceptZero" : "negative",
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
  const spell = numeric ? (value) => numbers.format(value) : String;
  return (value) => (value === null ? "" : spell(value));
}

function styleOf({ numeric, format }, values) {
  if (numeric || format === "figure") return "numeric";
  if (format === "note") return "remark";
  return values.some((value) => String(value).length > PROSE_LENGTH) ? "prose" : "";
}

function drawChart(host, { data, layout }) {
  Plotly.newPlot(host, data, { ...layout, template: LOOK }, {
    responsive: true,
    displayModeBar: false,
  });
}

function drawTable(host, { columns, rows, pageRows }) {
  const formats = columns.map(formatter);
  const styles = columns.map((column, at) => styleOf(column, rows.map((row) => row[at])));
  const isLong = rows.length > pageRows;
  const box = { type: "search", placeholder: "Search", ariaLabel: "Search this table" };
  const search = isLong && add(host, "input", box);
  const table = add(add(host, "div", { className: "scroll" }), "table");
  if (styles.includes("remark")) {
    table.className = "remarked";
    table.style.setProperty("--columns", columns.length - 1);
  }
  const heading = add(add(table, "thead"), "tr");
  const body = add(table, "tbody");
  const pager = add(host, "div", { className: "pager" });
  let first = 0;

  // Names come first, or a search for the state OR would find every "worth" in the remarks.
  function matching() {
    const words = search ? search.value.toLowerCase().split(/\s+/).filter(Boolean) : [];
    const within = (skipped) => rows.filter((row) => {
      const text = row.filter((_, at) => !skipped.includes(styles[at])).join(" ").toLowerCase();
      return words.every((word) => text.includes(word));
    });
    const named = within(["numeric", "remark"]);
    return named.length ? named : within(["numeric"]);
  }

  function show(from) {
    const found = matching();
    first = from;
    body.replaceChildren();
    for (const row of found.slice(first, first + pageRows)) {
      const line = add(body, "tr");
      row.forEach((value, at) => {
        add(line, "td", { textContent: formats[at](value), className: styles[at] });
      });
    }
    if (isLong) showPager(found.length);
  }

  function showPager(total) {
    const last = Math.min(first + pageRows, total);
    // The buttons are kept from page to page, so that they keep the keyboard's focus.
    if (!pager.children.length) {
      add(pager, "button", { textContent: "Previous", onclick: () => show(first - pageRows) });
      add(pager, "button", { textContent: "Next", onclick: () => show(first + pageRows) });
      add(pager, "span");
    }
    const [previous, next, count] = pager.children;
    [previous.disabled, next.disabled] = [first === 0, last === total];
    Object.assign(count, {
      textContent: total ? `${first + 1} to ${last} of ${total.toLocaleString("en-US")}` : "No match",
    });
  }

  function sortBy(at, header) {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.children) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const compare = columns[at].numeric
      ? (a, b) => a - b
      : new Intl.Collator("en", { numeric: true }).compare;
    // Blank cells go last either way.
    rows.sort((a, b) => (a[at] === null) - (b[at] === null) || sign * compare(a[at], b[at]));
    show(0);
  }

  columns.forEach((column, at) => {
    const header = add(heading, "th", { className: styles[at] });
    add(header, "button", { textContent: column.name });
    header.onclick = () => sortBy(at, header);
  });
  if (search) search.oninput = () => show(0);
  show(0);
}

for (const host of document.querySelectorAll(".chart, .table")) {
  const draw = host.classList.contains("chart") ? drawChart : drawTable;
  draw(host, JSON.parse(host.closest("figure").querySelector("script").textContent));
}
