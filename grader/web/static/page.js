// Conveniences only: the form works without them.
const form = document.querySelector("form");
const { variant, file } = form.elements;
const lang = document.documentElement.lang;

variant.addEventListener("change", async () => {
  const chosen = variant.value;
  const response = await fetch(`task?${new URLSearchParams({ variant: chosen, lang })}`);
  const task = await response.text();
  if (response.ok && chosen === variant.value) document.getElementById("task").innerHTML = task;
  for (const link of document.querySelectorAll("a[hreflang]")) {
    link.search = new URLSearchParams({ variant: chosen, lang: link.hreflang });
  }
});

const carriesFiles = (event) => event.dataTransfer.types.includes("Files");
document.addEventListener("dragover", (event) => carriesFiles(event) && event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!carriesFiles(event)) return;
  event.preventDefault();
  file.files = event.dataTransfer.files;
  form.requestSubmit();
});

document.getElementById("result")?.focus();
