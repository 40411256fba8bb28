// The tables and the fields for limits. A control's `data-key` keeps the focus on it when it is redrawn.

const PAGE_ROWS = 12;
const part = (name) => document.getElementById(`explorer-${name}`);
const designName = (k) => (k === data.chosen ? `${k} (chosen)` : `${k}`);

function made(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on") || name === "checked") node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

const aligned = (isNumber) => ({ class: isNumber ? "number" : "" });

function plainTable(header, rows, numeric) {
  const row = (tag, cells) => made("tr", {}, ...cells.map((cell, j) => made(tag, aligned(numeric.includes(j)), cell)));
  return made("table", {}, made("thead", {}, row("th", header)), made("tbody", {}, ...rows.map((cells) => row("td", cells))));
}

function showDetails(k) {
  const panel = document.getElementById("design"), { header, rows, numeric, note } = data.margins;
  const values = columns.filter(({ group }) => group !== "Margins").map((column) => {
    const value = `${inWords(column, column.values[k])} ${column.unit}`.trim();
    return [column.label, value, column.role];
  });
  const margins = rows.map((cells) => cells.map((cell) => (Array.isArray(cell) ? cell[k] : cell)));
  panel.querySelector("h3").textContent = `Design ${designName(k)}`;
  panel.querySelector(".details").replaceChildren(
    plainTable(["Name", "Value", "Range or objective"], values, [1]),
    ...(margins.length ? [plainTable(header, margins, numeric), made("p", { class: "note" }, note)] : []),
  );
}

function showListing(view, act) {
  const { column: sorted, direction } = view.order;
  const heading = (column, title) => {
    const sort = column === sorted ? { "aria-sort": direction > 0 ? "ascending" : "descending" } : {};
    const button = made("button", { "data-key": `sort ${columns.indexOf(column)}`, onclick: () => act.sort(column) }, title);
    return made("th", { scope: "col", ...aligned(column && !column.choices), ...sort }, button);
  };
  const headings = view.axes.map((column) => heading(column, column.title));
  part("table").tHead.replaceChildren(made("tr", {}, heading(null, "Design"), made("th", { scope: "col" }, "Pin"), ...headings));

  const first = view.page * PAGE_ROWS, designs = view.selection.slice(first, first + PAGE_ROWS);
  part("table").tBodies[0].replaceChildren(...designs.map((k) => {
    const name = made("button", { "data-key": `show ${k}`, "aria-label": `Show design ${k}` }, designName(k));
    const pin = made("input", { type: "checkbox", "data-key": `pin ${k}`, "aria-label": `Pin design ${k}`, checked: view.pins.has(k) });
    const cells = view.axes.map((column) => made("td", aligned(!column.choices), inWords(column, column.values[k])));
    const events = {
      onclick: ({ target }) => (target === pin ? act.pin(k) : act.show(k)),
      onpointerenter: () => act.hover(k),
      onpointerleave: () => act.hover(null),
    };
    return made("tr", { "data-design": k, "aria-current": k === view.current, ...events }, made("td", {}, name), made("td", {}, pin), ...cells);
  }));
  part("rows").textContent = designs.length ? `Rows ${first + 1} to ${first + designs.length} of ${view.selection.length}` : "";
  part("previous").disabled = !first;
  part("next").disabled = first + PAGE_ROWS >= view.selection.length;
}

function showPinned(view, act) {
  const pins = [...view.pins], all = pins.length < 2 || !part("differences").checked;
  part("pinned").hidden = !pins.length;
  const headings = pins.map((k) => {
    const unpin = made("button", { "aria-label": `Unpin design ${k}`, onclick: () => act.pin(k) }, "\u00d7");
    return made("th", { scope: "col", class: "number" }, `Design ${designName(k)} `, unpin);
  });
  const rows = columns.flatMap((column) => {
    const values = pins.map((k) => column.values[k]), texts = toldApart(column, values);
    const differs = new Set(texts).size > 1;
    const best = differs && column.better && (column.better === "higher" ? Math.max : Math.min)(...values);
    const cells = texts.map((text, j) => made("td", { class: values[j] === best ? "number best" : "number" }, text));
    return all || differs ? [made("tr", {}, made("td", {}, column.title), ...cells)] : [];
  });
  const head = made("thead", {}, made("tr", {}, made("th", { scope: "col" }, "Name"), ...headings));
  part("pinned").querySelector("table").replaceChildren(head, made("tbody", {}, ...rows));
}

function limitField(column, side, limit, act) {
  const words = side === "low" ? "at least" : "at most";
  const field = made("input", { placeholder: words, "aria-label": `${column.title} ${words}` });
  field.show = () => {
    const value = limit()?.[side];
    field.value = Number.isFinite(value) ? inWords(column, value, column.nines ? 10 : 15) : "";
    field.setCustomValidity("");
    field.removeAttribute("aria-invalid");
  };
  field.oninput = () => field.setCustomValidity("");
  field.onchange = () => {
    const value = field.value.trim() ? typedValue(column, field.value) : undefined;
    if (!Number.isNaN(value)) return act.limit(column, { ...limit(), [side]: value });
    const example = inWords(column, column.values[data.chosen]);
    field.setAttribute("aria-invalid", true);
    field.setCustomValidity(`Type a number such as ${example}${column.unit && `, in ${column.unit}`}. The limit is unchanged.`);
    field.reportValidity();
  };
  return field;
}

function choiceField(column, choice, limit, act) {
  const box = made("input", { type: "checkbox", "aria-label": `${column.title}: ${column.choices[choice]}` });
  box.show = () => { box.checked = limit()?.allowed.includes(choice) ?? true; };
  box.onchange = () => {
    const others = (limit()?.allowed ?? [...column.choices.keys()]).filter((k) => k !== choice);
    act.limit(column, { allowed: box.checked ? [...others, choice] : others });
  };
  return made("label", {}, box, ` ${column.choices[choice]}`);
}

// The fields under each axis are made once, so that typing and tabbing are never interrupted.
function showLimits(view, act) {
  const cells = view.axes.map((column) => {
    const limit = () => view.limits.get(column);
    return (column.fields ??= made(
      "div", {},
      ...(column.choices?.map((_, k) => choiceField(column, k, limit, act)).reverse() ??
        ["high", "low"].map((side) => limitField(column, side, limit, act))),
      made("button", { "aria-label": `Remove the axis ${column.title}`, onclick: () => act.remove(column) }, "Remove"),
    ));
  });
  const row = part("limits");
  if (cells.length !== row.children.length || cells.some((cell, j) => cell !== row.children[j])) row.replaceChildren(...cells);
  for (const field of row.querySelectorAll("input")) field.show();
  for (const button of row.querySelectorAll("button")) button.disabled = cells.length <= 2;
  part("axes").style.minWidth = `${105 * cells.length}px`;
}

function fillMenu(menu, chosen, none) {
  if (none) menu.append(made("option", { value: "" }, none));
  for (const group of new Set(columns.map((column) => column.group))) {
    const options = columns.flatMap((column, k) => (column.group === group ? [made("option", { value: k }, column.title)] : []));
    menu.append(made("optgroup", { label: group }, ...options));
  }
  menu.value = chosen ?? "";
}
