const box = document.getElementById("mapping");
const { head, entries } = JSON.parse(box.dataset.mapping);
const menus = [...document.querySelectorAll("select[data-name]")];
const quoted = (text) => JSON.stringify(text).replaceAll("\x7f", "\\u007f");

function state(section, name, values) {
  const isSame = (entry) => entry[0] === section && entry[1].toLowerCase() === name.toLowerCase();
  const at = entries.findIndex(isSame);
  entries.splice(at < 0 ? entries.length : at, 1, [section, name, values]);
  for (const menu of menus.filter((each) => isSame([each.dataset.section, each.dataset.name]))) {
    menu.value = values[0].replaceAll("_", "-");
    menu.closest("th").classList.toggle("as-doubt", menu.value === "?");
  }
}

function show() {
  const lines = [...head];
  for (const section of new Set(entries.map((entry) => entry[0]))) {
    lines.push("", `[${section}]`);
    for (const [, name, values] of entries.filter((entry) => entry[0] === section)) {
      const isRole = section === "columns" || section === "rows";
      const texts = values.map((text) => quoted(isRole ? text.replaceAll("_", "-") : text));
      const value = texts.length === 1 ? texts[0] : `[${texts.join(", ")}]`;
      lines.push(`${quoted(name)} = ${value}`);
    }
  }
  box.value = lines.join("\n") + "\n";
}

for (const menu of menus) {
  menu.addEventListener("change", () => {
    state(menu.dataset.section, menu.dataset.name, [menu.value]);
    show();
  });
}
for (const answer of document.querySelectorAll("input[data-choice]")) {
  answer.addEventListener("change", () => {
    for (const rival of document.getElementsByName(answer.name)) {
      const [section, names] = JSON.parse(rival.dataset.choice);
      names.forEach((name) => state(section, name, ["?"]));
    }
    const [section, names, values] = JSON.parse(answer.dataset.choice);
    names.forEach((name) => state(section, name, values));
    show();
  });
}
show();
