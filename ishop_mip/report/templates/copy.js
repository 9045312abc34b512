for (const button of document.querySelectorAll("button[data-copies]")) {
  button.addEventListener("click", async () => {
    const source = document.getElementById(button.dataset.copies);
    try {
      await navigator.clipboard.writeText(source.value);
      button.textContent = "Copied";
    } catch {
      source.closest("details")?.setAttribute("open", "");
      source.select();
      button.textContent = "Selected: copy it with the keyboard";
    }
  });
}
