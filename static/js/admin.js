// What Django's admin leaves out for those who use a screen reader or a keyboard.

const NAMES = { "#searchbar": "Search", ".datetime .vDateField": "Date", ".datetime .vTimeField": "Time" };

// Some of its widgets are built as the page finishes loading.
addEventListener("load", () => {
  for (const [fields, name] of Object.entries(NAMES)) {
    for (const field of document.querySelectorAll(fields)) field.setAttribute("aria-label", name);
  }
  for (const icon of document.querySelectorAll("span.help-tooltip")) icon.setAttribute("role", "img");
  for (const frame of document.querySelectorAll(".inline-group, .results")) frame.tabIndex = 0; // they scroll
});
