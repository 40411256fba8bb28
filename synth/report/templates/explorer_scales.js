// Columns: their numbers in words, their scales and their colours.

const data = JSON.parse(document.getElementById("explorer-data").textContent);
const columns = data.columns;
const everyDesign = columns[0].values.map((_, k) => k);

const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#6a3d9a", "#8c6d31"];
const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [222, 216, 30]];
const SHADES = 32;  // of a colour bar; the lines of one shade are drawn as one path
const FIGURES = 4;

for (const column of columns) {
  const isMargin = column.group === "Margins";
  column.values = column.values.map((value) => value ?? (isMargin ? Infinity : NaN));
  column.title = column.unit ? `${column.label} [${column.unit}]` : column.label;
  column.whole = column.values.every(Number.isInteger) && !column.nines;
}

const distinct = (values) => [...new Set(values)].sort((a, b) => a - b);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const rounded = (value, figures) => Number(value.toPrecision(figures));

function plainNumber(value, figures) {
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e12)) return rounded(value, figures).toExponential().replace("+", "");
  const digits = size >= 10 ** figures ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: figures };
  return value.toLocaleString("en-US", digits);
}

// All the nines and some figures more, rounded down, since it is a claim.
function nearOne(miss, figures) {
  if (!miss) return "1";
  const step = 10 ** (Math.floor(Math.log10(miss)) + 1 - figures);
  const most = rounded(Math.ceil(rounded(miss / step, 13)) * step, figures);
  const fits = most >= 1e-9 && most === Number(most.toFixed(15));
  return fits ? String(Number((1 - most).toFixed(15))) : `1 - ${plainNumber(most, figures)}`;
}

function inWords(column, value, figures = FIGURES) {
  if (column.choices) return column.choices[value];
  if (!Number.isFinite(value)) return value > 0 ? "unlimited" : "no finite value";
  if (column.nines) return nearOne(-value, figures);
  const text = plainNumber(value, figures);
  return text === "1" && value < 1 - 1e-12 ? nearOne(1 - value, 2) : text;
}

// With as many figures as it takes to tell the values apart.
function toldApart(column, values) {
  for (let figures = FIGURES; ; figures++) {
    const texts = values.map((value) => inWords(column, value, figures));
    if (figures === 12 || new Set(texts).size === new Set(values).size) return texts;
  }
}

// A typed limit, or NaN. A comma counts only between thousands, since "0,5" must not be read as 5.
function typedValue(column, typed) {
  let text = typed.trim().replace("\u2212", "-");
  if (column.unit && text.endsWith(column.unit)) text = text.slice(0, -column.unit.length).trim();
  if (/^[-+]?[1-9]\d{0,2}([, ]\d{3})+(\.\d*)?$/.test(text)) text = text.replace(/[, ]/g, "");
  const read = (part) => (/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(part) ? Number(part) : NaN);
  if (!column.nines) return read(text);
  if (/^1\s*-/.test(text)) return -read(text.replace(/^1\s*-\s*/, ""));
  const share = text.endsWith("%") ? read(text.slice(0, -1).trim()) / 100 : read(text);
  return share >= 0 && share <= 1 ? Number((share - 1).toFixed(15)) : NaN;
}

function linearTicks(low, high, whole) {
  const rough = (high - low) / 6, power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max([1, 2, 5, 10].find((k) => k * power >= rough) * power, whole ? 1 : 0);
  const first = Math.ceil(low / step), count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count }, (_, k) => rounded((first + k) * step, 14));
}

function logTicks(low, high) {
  const first = Math.floor(Math.log10(low)), decades = Math.log10(high / low);
  if (decades < 1) return linearTicks(low, high);
  const stride = Math.ceil(decades / 7), ticks = [];
  for (let power = first; power <= first + decades + 1; power += stride) {
    for (const lead of decades > 4 ? [1] : decades > 2.3 ? [1, 3] : [1, 2, 5]) ticks.push(Number(`${lead}e${power}`));
  }
  return ticks.filter((tick) => tick >= low && tick <= high);
}

// Places the values of some designs between 0 and 1, with `pad` to spare at each end.
function scaleOf(column, designs = everyDesign, pad = 0.04) {
  const sign = column.nines ? -1 : 1;
  const forth = column.logarithmic ? (v) => sign * Math.log(Math.max(sign * v, 0)) : (v) => v;
  const back = column.logarithmic ? (t) => sign * Math.exp(sign * t) : (t) => t;
  const known = designs.map((k) => forth(column.values[k])).filter(Number.isFinite);
  let low = known.reduce((a, b) => Math.min(a, b), known[0] ?? 0);
  let high = known.reduce((a, b) => Math.max(a, b), low);
  const isFlat = high - low <= 1e-11 * Math.abs(high), only = back(low);
  const spare = column.choices ? 0.5 : isFlat ? Math.abs(high) / 10 || 1 : pad * (high - low);
  low -= spare;
  high += spare;

  let ticks;
  if (column.choices) ticks = distinct(known);
  else if (isFlat) ticks = known.length ? [only] : [];
  else if (!column.logarithmic) ticks = linearTicks(low, high, column.whole);
  else ticks = logTicks(...distinct([sign * back(low), sign * back(high)])).map((tick) => sign * tick);
  if (column.nines) ticks = ticks.filter((tick) => tick <= 0);
  const texts = toldApart(column, ticks);
  const unplaced = (share) => back(low + share * (high - low));
  return {
    ticks: ticks.map((value, k) => ({ value, text: texts[k] })),
    place: (value) => clamp((forth(value) - low) / (high - low), 0, 1),
    // The roundest value within a pixel or so, so that a dragged limit is just what its field says.
    valueAt(share) {
      const value = column.nines ? Math.min(unplaced(share), 0) : unplaced(share);
      if (column.choices) return value;
      const slack = Math.abs(unplaced(share + 0.003) - unplaced(share));
      if (Math.abs(value) <= slack && !column.logarithmic) return 0;
      let figures = 1;
      while (figures < 15 && Math.abs(rounded(value, figures) - value) > slack) figures++;
      return rounded(value, figures);
    },
  };
}

function shade(share) {
  const at = (Math.round(share * (SHADES - 1)) / (SHADES - 1)) * (VIRIDIS.length - 1);
  const k = Math.min(Math.floor(at), VIRIDIS.length - 2);
  return `rgb(${VIRIDIS[k].map((part, j) => Math.round(part + (at - k) * (VIRIDIS[k + 1][j] - part)))})`;
}

// Each design's colour, with a `legend` or the `scale` of a colour bar.
function colouringBy(column) {
  if (!column) return { colours: everyDesign.map(() => PALETTE[0]) };
  if (!column.discrete) {
    const scale = scaleOf(column, everyDesign, 0);
    return { column, scale, colours: column.values.map((v) => (Number.isNaN(v) ? "#8a96a3" : shade(scale.place(v)))) };
  }
  const levels = distinct(column.values), texts = toldApart(column, levels);
  const colour = (k) => PALETTE[k] ?? `hsl(${(k * 137.5) % 360} 60% 40%)`;
  const legend = texts.map((text, k) => ({ text, colour: colour(k) }));
  return { column, legend, colours: column.values.map((value) => colour(levels.indexOf(value))) };
}
