// Step 3: the stages of a job as they pass, and then the page that follows it.
const job = document.querySelector("#job");

// Only new lines are added, so that a screen reader says each once.
function extend(list, lines, as) {
  for (const line of lines.slice(list.children.length)) add(list, "li", { [as]: line });
}

function showStatus({ stages, done, total, remark, notes, seconds }) {
  extend(job.querySelector(".stages"), stages, "textContent");
  // The server has escaped every name in these.
  extend(document.querySelector("#settled .notes"), notes, "innerHTML");
  document.querySelector("#settled").hidden = !notes.length;
  showShare(job.querySelector("progress"), done, total);
  const clock = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  job.querySelector("#clock").textContent = [clock, remark].filter(Boolean).join(" · ");
}

follow(job.dataset.status, showStatus).then((next) => location.replace(next));
