// Step 3: the stages of a job as they pass, and then the page that follows it.
const job = document.querySelector("#job");

// Only new lines are added, so that a screen reader says each once.
function extend(list, lines) {
  for (const line of lines.slice(list.children.length)) add(list, "li", { textContent: line });
}

function showStatus({ stages, done, total, remark, notes, seconds }) {
  extend(job.querySelector(".stages"), stages);
  extend(document.querySelector("#settled .notes"), notes);
  document.querySelector("#settled").hidden = !notes.length;
  const bar = job.querySelector("progress");
  if (total) Object.assign(bar, { max: total, value: done });
  else bar.removeAttribute("value");
  const clock = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  job.querySelector("#clock").textContent = [clock, remark].filter(Boolean).join(" · ");
}

follow(job.dataset.status, showStatus).then((next) => location.replace(next));
