// The scatter plot and the parallel coordinates. Styles are attributes, so that a saved file has them.

const INK = "#1a222b", SOFT = "#4d5863", FAINT = "#d5dbe1", GRID = "#e9ecef", ACCENT = "#1f5fa8";
const LETTER = 8.2;  // the usual width of one, for laying out text before it is drawn
const REACH = 14;  // how near the pointer must come to a design or an axis
const HALO = { stroke: "#fff", "stroke-width": 3.5, "stroke-linejoin": "round", "paint-order": "stroke" };

function drawn(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const name in attributes) node.setAttribute(name, attributes[name]);
  if (text) node.textContent = text.replace(/[\u0000-\u001f\ufffe\uffff]/g, " ");  // XML has none of these
  parent.append(node);
  return node;
}

function emptied(svg, width, height) {
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  drawn(svg, "rect", { width, height, fill: "#fff" });
  return drawn(svg, "g", { "font-family": "system-ui, sans-serif", "font-size": 14, fill: INK });
}

const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}\u2026` : text);

function wrapped(text, most, lines) {
  const rows = [""];
  for (const word of text.split(/(?<=[ ._])/)) {
    if (rows.at(-1) && (rows.at(-1) + word).trimEnd().length > most && rows.length < lines) rows.push("");
    rows[rows.length - 1] += word;
  }
  return rows.map((row) => shortened(row, most + 1));
}

function axisTitle(column) {
  return column.title + (column.better ? ` (${column.better} is better)` : "");
}

// Returns the height that it took.
function drawLegend(layer, { column, legend, scale }, left, right) {
  if (!column) return 14;
  const group = drawn(layer, "g", { class: "legend" }), title = shortened(column.title, 36);
  drawn(group, "text", { x: left, y: 18, "font-weight": 600 }, title);
  let x = left + 1.1 * LETTER * title.length + 24, y = 18;
  if (scale) {
    const width = right - x - 30, room = LETTER * Math.max(...scale.ticks.map(({ text }) => text.length));
    for (let k = 0; k < SHADES; k++) {
      drawn(group, "rect", { x: x + (k * width) / SHADES, y: 6, width: width / SHADES + 0.5, height: 13, fill: shade(k / (SHADES - 1)) });
    }
    const stride = Math.ceil((room * scale.ticks.length) / width);
    for (const { value, text } of scale.ticks.filter((_, k) => k % stride === 0)) {
      const at = x + width * scale.place(value);
      drawn(group, "path", { d: `M${at},19v4`, stroke: INK });
      drawn(group, "text", { x: at, y: 36, "text-anchor": "middle", "font-size": 12 }, text);
    }
    return 48;
  }
  for (const { text, colour } of legend) {
    const label = shortened(text, 28), width = 30 + LETTER * label.length;
    if (x + width > right) [x, y] = [left, y + 20];
    drawn(group, "circle", { cx: x + 5, cy: y - 5, r: 5.5, fill: colour });
    drawn(group, "text", { x: x + 15, y }, label);
    x += width;
  }
  return y + 14;
}

// Of some designs, the one at the least distance, if that is within reach.
function nearest(designs, distance) {
  let found = null, least = REACH;
  for (const k of designs) {
    const away = distance(k);
    if (away < least) [found, least] = [k, away];
  }
  return found;
}

function drawTip(layer, lines, middle, y, right) {
  const box = drawn(layer, "rect", { y, height: 18 * lines.length + 10, rx: 4, fill: "#fff", stroke: SOFT });
  const texts = lines.map((line, row) => drawn(layer, "text", { y: y + 19 + 18 * row }, line));
  const width = 16 + Math.max(...texts.map((text) => text.getComputedTextLength()));
  const x = clamp(middle - width / 2, 1, right - width - 1);
  box.setAttribute("x", x);
  box.setAttribute("width", width);
  for (const text of texts) text.setAttribute("x", x + 8);
}

function drawScatter(svg, view) {
  const width = 760, height = 520, layer = emptied(svg, width, height);
  const within = view.zoom && view.selection.length ? view.selection : everyDesign;
  const [across, up] = [view.x, view.y].map((column) => scaleOf(column, within));
  const left = 40 + LETTER * Math.max(3, ...up.ticks.map(({ text }) => Math.min(text.length, 18)));
  const right = width - 30, top = drawLegend(layer, view.colouring, left, right), bottom = height - 56;
  const xOf = (value) => left + (right - left) * across.place(value);
  const yOf = (value) => bottom - (bottom - top) * up.place(value);

  const room = Math.max(Math.floor((right - left) / across.ticks.length / LETTER), 3);
  across.ticks.forEach(({ value, text }, k) => {
    drawn(layer, "path", { d: `M${xOf(value)},${top}V${bottom}`, stroke: GRID });
    if (!view.x.choices && text.length > room && k % 2) return;
    const at = { class: "xtick", x: xOf(value), y: bottom + 20, "text-anchor": "middle" };
    drawn(layer, "text", at, view.x.choices ? shortened(text, room) : text);
  });
  for (const { value, text } of up.ticks) {
    drawn(layer, "path", { d: `M${left},${yOf(value)}H${right}`, stroke: GRID });
    drawn(layer, "text", { class: "ytick", x: left - 7, y: yOf(value) + 5, "text-anchor": "end" }, shortened(text, 18));
  }
  drawn(layer, "path", { d: `M${left},${top}V${bottom}H${right}`, stroke: SOFT, fill: "none" });
  const titles = { "text-anchor": "middle", "font-size": 15 };
  drawn(layer, "text", { class: "xtitle", x: (left + right) / 2, y: height - 10, ...titles }, axisTitle(view.x));
  drawn(layer, "text", { class: "ytitle", transform: `translate(16,${(top + bottom) / 2}) rotate(-90)`, ...titles }, axisTitle(view.y));

  if ([view.x, view.y].some((column) => view.limits.has(column) && !column.choices)) {
    const ends = (column) => [view.limits.get(column)?.low ?? -Infinity, view.limits.get(column)?.high ?? Infinity];
    const [x0, x1] = ends(view.x).map(xOf), [y0, y1] = ends(view.y).map(yOf);
    drawn(layer, "path", { d: `M${x0},${y0}H${x1}V${y1}H${x0}Z`, fill: ACCENT, "fill-opacity": 0.06, stroke: ACCENT, "stroke-dasharray": "5 3" });
  }

  const xs = view.x.values.map(xOf), ys = view.y.values.map(yOf);
  const isShown = (k) => !Number.isNaN(xs[k] + ys[k]) && (within === everyDesign || view.selected[k]);
  const shown = everyDesign.filter(isShown), r = shown.length > 500 ? 3 : shown.length > 100 ? 4 : 5.5;
  const behind = drawn(layer, "g", { fill: FAINT }), ahead = drawn(layer, "g", { class: "selected" });
  for (const k of shown) {
    const dot = drawn(view.selected[k] ? ahead : behind, "circle", { cx: xs[k], cy: ys[k], r, "data-design": k });
    if (view.selected[k]) dot.setAttribute("fill", view.colouring.colours[k]);
  }

  const marks = drawn(layer, "g", { class: "marks" });
  return {
    designAt({ x, y }) {
      const distance = (k) => Math.hypot(xs[k] - x, ys[k] - y);
      return nearest(view.selection, distance) ?? nearest(shown, distance);
    },
    limitsFrom: (start) => (end) => [
      [view.x, ...[start, end].map(({ x }) => across.valueAt(clamp((x - left) / (right - left), 0, 1)))],
      [view.y, ...[start, end].map(({ y }) => up.valueAt(clamp((bottom - y) / (bottom - top), 0, 1)))],
    ],
    mark() {
      marks.replaceChildren();
      for (const k of new Set([data.chosen, ...view.pins, view.current, view.hovered])) {
        if (k === null || !isShown(k)) continue;
        const stroke = k === view.current || k === view.hovered ? INK : SOFT;
        drawn(marks, "circle", { cx: xs[k], cy: ys[k], r: r + 4.5, fill: "none", stroke, "stroke-width": k === view.current ? 3 : 1.5 });
        const side = xs[k] > right - 110 ? -1 : 1;
        const at = { x: xs[k] + 12 * side, y: ys[k] - 9, "text-anchor": side > 0 ? "start" : "end" };
        drawn(marks, "text", { ...at, ...HALO, "font-weight": 600 }, designName(k));
      }
      const k = view.hovered;
      if (k === null || !isShown(k)) return;
      const about = new Set([view.x, view.y, view.colouring.column ?? view.x]);
      const lines = [...about].map((column) => `${shortened(column.title, 40)}: ${inWords(column, column.values[k])}`);
      drawTip(marks, lines, xs[k], ys[k] + (ys[k] > height / 2 ? -100 : 20), width);
    },
  };
}

function drawParallel(svg, view) {
  const { axes } = view, gap = Math.max(1200 / axes.length, 130), width = gap * axes.length;
  const top = 66, bottom = 350, layer = emptied(svg, width, bottom + 12);
  const scales = axes.map((column) => (column.scale ??= scaleOf(column)));
  const xOf = (j) => gap * (j + 0.5), yOf = (j, value) => bottom - (bottom - top) * scales[j].place(value);
  const ys = axes.map((column, j) => column.values.map((value) => Math.round(10 * yOf(j, value)) / 10));
  const path = (k) =>  // with a gap where a value is missing
    ys.map((y, j) => (Number.isNaN(y[k]) ? "" : `${j && !Number.isNaN(ys[j - 1][k]) ? "L" : "M"}${Math.round(xOf(j))},${y[k]}`)).join("");

  const byColour = new Map([[FAINT, ""]]), isCrowded = view.selection.length > 200;
  for (const k of everyDesign) {
    const colour = view.selected[k] ? view.colouring.colours[k] : FAINT;
    byColour.set(colour, (byColour.get(colour) ?? "") + path(k));
  }
  for (const [stroke, d] of byColour) {
    // Hairlines are drawn many times faster than wider ones.
    const style = isCrowded || stroke === FAINT ? { "vector-effect": "non-scaling-stroke", "stroke-width": 0.5 } : { "stroke-width": 1.4 };
    drawn(layer, "path", { d, stroke, fill: "none", "stroke-opacity": 0.7, ...style, class: stroke === FAINT ? "" : "selected" });
  }
  const marks = drawn(layer, "g", { class: "marks", fill: "none" });

  const brushOf = (j) => {
    const { low = -Infinity, high = Infinity, allowed } = view.limits.get(axes[j]) ?? {};
    return view.limits.has(axes[j]) && !allowed ? { low, high, from: yOf(j, low), to: yOf(j, high) } : null;
  };
  axes.forEach((column, j) => {
    const x = xOf(j), group = drawn(layer, "g", { class: "axis" }), brush = brushOf(j);
    drawn(group, "title", {}, axisTitle(column));
    const rows = wrapped(column.title, Math.floor(gap / LETTER) - 1, 3);
    rows.forEach((row, k) => {
      drawn(group, "text", { x, y: top - 16 * (rows.length - k) + 2, "text-anchor": "middle", "font-size": 13, "font-weight": column.better ? 700 : 400 }, row);
    });
    drawn(group, "rect", { class: "spine", x: x - 0.75, y: top, width: 1.5, height: bottom - top, fill: SOFT });
    if (brush) {
      drawn(group, "rect", { class: "brush", x: x - 7, y: brush.to, width: 14, height: Math.max(brush.from - brush.to, 0), fill: ACCENT, "fill-opacity": 0.3, cursor: "move" });
      for (const y of [brush.from, brush.to]) drawn(group, "rect", { x: x - 9, y: y - 2.5, width: 18, height: 5, fill: ACCENT, cursor: "ns-resize" });
    }
    for (const { value, text } of scales[j].ticks) {
      drawn(group, "path", { d: `M${x - 4},${yOf(j, value)}h4`, stroke: SOFT });
      const label = column.choices ? shortened(text, Math.floor(gap / 2 / 6.5)) : text;
      const isLong = 6.8 * label.length > gap / 2 - 10 && j === 0;
      drawn(group, "text", { x: x + (isLong ? 10 : -10), y: yOf(j, value) + 4, "text-anchor": isLong ? "start" : "end", "font-size": 12, ...HALO }, label);
    }
  });

  const axisNear = ({ x }) => axes.findIndex((_, j) => Math.abs(x - xOf(j)) <= REACH);
  return {
    axisAt: (point) => axes[axisNear(point)],
    designAt({ x, y }) {
      const j = clamp(Math.floor(x / gap - 0.5), 0, axes.length - 2), share = (x - xOf(j)) / gap;
      if (share < 0 || share > 1 || j < 0) return null;
      return nearest(view.selection, (k) => Math.abs(ys[j][k] + share * (ys[j + 1][k] - ys[j][k]) - y));
    },
    // A drag moves the end of a brush that it starts on, or the whole brush, or else draws a new one.
    limitsFrom(start) {
      const j = axisNear(start);
      if (j < 0) return null;
      const column = axes[j], brush = brushOf(j);
      const valueAt = (y) => scales[j].valueAt(clamp((bottom - y) / (bottom - top), 0, 1));
      if (brush && Math.abs(start.y - brush.to) < 7) return ({ y }) => [[column, brush.low, valueAt(y)]];
      if (brush && Math.abs(start.y - brush.from) < 7) return ({ y }) => [[column, valueAt(y), brush.high]];
      if (brush && start.y > brush.to && start.y < brush.from) {
        return ({ y }) => [[column, ...[brush.from, brush.to].map((end) => valueAt(end + y - start.y))]];
      }
      return ({ y }) => [[column, valueAt(start.y), valueAt(y)]];
    },
    mark() {
      marks.replaceChildren();
      for (const k of new Set([...view.pins, view.hovered, view.current])) {
        if (k === null) continue;
        const dashes = k === view.current || k === view.hovered ? "none" : "6 4";
        drawn(marks, "path", { d: path(k), stroke: "#fff", "stroke-width": 5 });
        drawn(marks, "path", { d: path(k), stroke: INK, "stroke-width": k === view.current ? 3 : 1.6, "stroke-dasharray": dashes, "data-design": k });
      }
    },
  };
}
