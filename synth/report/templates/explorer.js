// The one state that every view shows, and the actions that change it.

const view = {
  x: columns[0],
  y: columns[1],
  colouring: colouringBy(columns[data.colour]),
  zoom: false,
  axes: data.axes.map((k) => columns[k]),  // a column with a limit is always among them
  limits: new Map(),  // by column: its `low` and `high`, or the choices that are `allowed`
  order: { column: null, direction: 1 },
  page: 0,
  current: data.chosen,
  hovered: null,
  pins: new Set(),
  selected: [],  // whether each design is within the limits
  selection: [],  // those that are, in the table's order
};
const plots = {};
const ROUNDING = 1e-13;  // of a change of units, which must not put a design outside its own value

function isWithin(value, { low, high, allowed }) {
  if (allowed) return allowed.includes(value);
  const isAbove = low === undefined || value >= low - ROUNDING * Math.abs(low);
  return isAbove && (high === undefined || value <= high + ROUNDING * Math.abs(high));
}

function select() {
  const limits = [...view.limits], { column, direction } = view.order;
  view.selected = everyDesign.map((k) => limits.every(([{ values }, limit]) => isWithin(values[k], limit)));
  const compare = !column ? (a, b) => a - b
    : column.choices ? (a, b) => inWords(column, column.values[a]).localeCompare(inWords(column, column.values[b]))
    : (a, b) => column.values[a] - column.values[b];
  const isMissing = (k) => Number.isNaN(column?.values[k]);
  view.selection = everyDesign.filter((k) => view.selected[k]).sort((a, b) => isMissing(a) - isMissing(b) || direction * compare(a, b) || 0);
  view.page = 0;
}

function showMarks() {
  for (const plot of Object.values(plots)) plot.mark();
  for (const row of part("table").tBodies[0].rows) row.classList.toggle("hovered", Number(row.dataset.design) === view.hovered);
}

function showTables() {
  const key = document.activeElement?.dataset.key;
  showListing(view, act);
  showPinned(view, act);
  part("pin").textContent = view.pins.has(view.current) ? "Unpin" : "Pin";
  if (key) part("table").querySelector(`[data-key="${key}"]`)?.focus({ preventScroll: true });
  showMarks();
}

function showAll({ isDragging = false } = {}) {
  select();
  // A scale that followed the selection would move under the pointer.
  if (!(isDragging && view.zoom)) plots.front = drawScatter(document.getElementById("front"), view);
  plots.parallel = drawParallel(document.getElementById("parallel"), view);
  const [count, total] = [view.selection, everyDesign].map(({ length }) => length.toLocaleString("en-US"));
  const without = view.selected[data.chosen] ? "" : "; the chosen one is not";
  part("count").textContent = view.limits.size ? `${count} of ${total} designs are within the limits${without}` : `${total} designs`;
  part("clear").disabled = !view.limits.size;
  part("export").disabled = !view.selection.length;
  showLimits(view, act);
  showTables();
}

function addAxis(column) {
  if (!view.axes.includes(column)) view.axes.push(column);
}

function setLimit(column, limit) {
  const { low, high, allowed } = limit;
  const limitsAny = allowed ? allowed.length < column.choices.length : low !== undefined || high !== undefined;
  if (!limitsAny) return view.limits.delete(column);
  view.limits.set(column, limit);
  addAxis(column);
}

function setRange(column, ...ends) {
  const low = Math.min(...ends), high = Math.max(...ends);
  const finite = (end) => (Number.isFinite(end) ? end : undefined);
  const allowed = column.choices && [...column.choices.keys()].filter((k) => k >= low && k <= high);
  setLimit(column, allowed ? { allowed } : { low: finite(low), high: finite(high) });
}

const act = {
  show(k) {
    view.current = k;
    if (view.selected[k]) view.page = Math.floor(view.selection.indexOf(k) / PAGE_ROWS);
    part("command").value = `synth report ${resultFolder(location)} --pick ${k}`;
    part("copied").textContent = "";
    showDetails(k);
    showTables();
  },
  hover(k) {
    if (k === view.hovered) return;
    view.hovered = k;
    showMarks();
  },
  pin(k) {
    if (!view.pins.delete(k)) view.pins.add(k);
    showTables();
  },
  sort(column) {
    view.order = { column, direction: view.order.column === column ? -view.order.direction : 1 };
    select();
    showTables();
  },
  limit(column, limit) {
    setLimit(column, limit);
    showAll();
  },
  remove(column) {
    view.axes = view.axes.filter((other) => other !== column);
    view.limits.delete(column);
    showAll();
    part("add").focus({ preventScroll: true });
  },
  turn(pages) {
    view.page += pages;
    showTables();
  },
};

// A press that moves is a drag, which sets limits; one that stays is a click.
function listenTo(svg) {
  const pointOf = ({ clientX, clientY }) => new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());
  let press = null;
  svg.onpointerdown = (event) => {
    if (event.button) return;
    const start = pointOf(event);
    press = { start, limitsTo: plots[svg.id].limitsFrom(start), hasMoved: false };
    svg.setPointerCapture(event.pointerId);
  };
  svg.onpointermove = (event) => {
    const point = pointOf(event);
    if (!press) return act.hover(plots[svg.id].designAt(point));
    press.hasMoved ||= Math.hypot(point.x - press.start.x, point.y - press.start.y) > 4;
    if (!press.hasMoved || !press.limitsTo) return;
    for (const range of press.limitsTo(point)) setRange(...range);
    view.hovered = null;
    showAll({ isDragging: true });
  };
  svg.onpointerup = () => {
    if (!press) return;
    const { start, hasMoved } = press, plot = plots[svg.id];
    press = null;
    if (hasMoved || view.limits.delete(plot.axisAt?.(start))) return showAll();
    const k = plot.designAt(start);
    if (k !== null) act.show(k);
  };
  svg.onpointercancel = () => { press = null; };
  svg.onpointerleave = () => act.hover(null);
}

document.getElementById("front").onkeydown = (event) => {
  const step = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
  if (event.key === "Enter") act.pin(view.current);
  if (!step || !view.selection.length) return;
  event.preventDefault();
  const { values } = /Left|Right/.test(event.key) ? view.x : view.y;
  const along = distinct([...view.selection, view.current]).sort((a, b) => values[a] - values[b]);
  act.show(along[along.indexOf(view.current) + step] ?? view.current);
};

function onChange(name, change) {
  part(name).onchange = ({ target }) => {
    change(columns[target.value], target);
    showAll();
  };
}

fillMenu(part("x"), 0);
fillMenu(part("y"), 1);
fillMenu(part("colour"), data.colour, "None");
fillMenu(part("add"), null, "Another axis\u2026");
onChange("x", (column) => { view.x = column; });
onChange("y", (column) => { view.y = column; });
onChange("colour", (column) => { view.colouring = colouringBy(column); });
onChange("zoom", (_, box) => { view.zoom = box.checked; });
part("added").onclick = () => {
  const column = columns[part("add").value];
  if (!column) return part("add").focus();
  addAxis(column);
  showAll();
  column.fields.querySelector("input").focus();
};
part("differences").onchange = showTables;
part("clear").onclick = () => {
  view.limits.clear();
  showAll();
};
part("export").onclick = () => exportDesigns(view.selection);
part("pin").onclick = () => act.pin(view.current);
part("copy").onclick = copyCommand;
part("previous").onclick = () => act.turn(-1);
part("next").onclick = () => act.turn(1);
for (const button of document.querySelectorAll("#explorer [data-save]")) button.onclick = () => savePicture(button.dataset.save);
document.querySelectorAll("#explorer svg").forEach(listenTo);
showAll();
act.show(data.chosen);
