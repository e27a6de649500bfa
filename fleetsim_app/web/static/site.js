// What every screen has: asking the server, following a job, and places to drop a file.
const POLL_MILLISECONDS = 400;

// Rejects if the server is gone or refuses, and says so at the top of the page.
async function ask(address, options) {
  const response = await fetch(address, options).catch(() => null);
  document.querySelector("#offline").hidden = Boolean(response?.ok);
  if (!response?.ok) throw new Error("fleetsim did not answer");
  return response;
}

// Shows each status of a job, and gives the page that comes after it.
async function follow(address, show) {
  for (;;) {
    const status = await (await ask(address)).json();
    if (status.next) return status.next;
    show(status);
    await new Promise((wake) => setTimeout(wake, POLL_MILLISECONDS));
  }
}

// A stage whose end is not known has no bar, since one would promise more than it knows.
function showShare(bar, done, total) {
  Object.assign(bar, { max: total || 1, value: total ? done : 0 });
  bar.style.visibility = total ? "" : "hidden";
}

function takeFile(zone, input) {
  const [file] = input.files;
  if (!file) return;
  const limit = Number(document.body.dataset.maxUpload);
  const isTooLarge = file.size >= limit;
  zone.classList.toggle("refused", isTooLarge);
  zone.classList.toggle("filled", !isTooLarge);
  zone.querySelector(".chosen").textContent = isTooLarge
    ? `${file.name} is over the limit of ${limit / 2 ** 30} GB. Save fewer columns or months.`
    : file.name;
  if (isTooLarge) input.value = "";
  else if ("atOnce" in input.dataset) input.form.requestSubmit();
}

for (const zone of document.querySelectorAll(".drop")) {
  const input = zone.querySelector("input");
  input.onchange = () => takeFile(zone, input);
  input.ondragenter = () => zone.classList.add("over");
  input.ondragleave = input.ondrop = () => zone.classList.remove("over");
}

// A file that misses its box would otherwise be opened in place of the page.
for (const kind of ["dragover", "drop"]) {
  addEventListener(kind, (event) => {
    const hasFiles = event.dataTransfer.types.includes("Files");
    if (hasFiles && event.target.type !== "file") event.preventDefault();
  });
}

// A second click must not start a second job.
addEventListener("submit", (event) => {
  const form = event.target;
  if (form.ariaBusy) event.preventDefault();
  else if (form.method === "post" && !event.defaultPrevented) form.ariaBusy = "true";
});
addEventListener("pageshow", () => {
  for (const form of document.forms) form.ariaBusy = null;
});

const comparing = document.querySelector("#compare:has(button)");
if (comparing) {
  const allow = () => {
    comparing.querySelector("button").disabled = new FormData(comparing).getAll("run").length !== 2;
  };
  comparing.onchange = allow;
  addEventListener("pageshow", allow);
}
