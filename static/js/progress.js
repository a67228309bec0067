// Follows a study until it ends, and then loads its page again to show the result.

const POLL_MILLISECONDS = 700;
const panel = document.querySelector("[data-progress]");

async function follow() {
  const note = panel.querySelector("[role=status]");
  try {
    const response = await fetch(panel.dataset.progress);
    if (!response.ok) throw new Error(response.statusText);
    const { status, done, total } = await response.json();
    if (status !== "running") return location.reload();
    panel.querySelector("progress").value = done;
    const text = `${done} of ${total} days done.`;
    if (note.textContent !== text) note.textContent = text; // a screen reader speaks each change
  } catch {
    note.textContent = "The site is not answering. Still trying…";
  }
  setTimeout(follow, POLL_MILLISECONDS);
}

if (panel) follow();
