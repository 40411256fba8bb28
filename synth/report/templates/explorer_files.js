// What leaves the page: the selection, a picture, and the command that picks a design.

function download(name, blob) {
  const address = URL.createObjectURL(blob);
  made("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}

// A leading apostrophe keeps a spreadsheet from running text as a formula.
function csvCell(value) {
  if (typeof value !== "string") return Number.isFinite(value) ? String(value) : "";
  return `"${(/^\s*[=+\-@]/.test(value) ? `'${value}` : value).replaceAll('"', '""')}"`;
}

// The headings are those of designs.csv. Excel needs the byte-order mark to read more than ASCII.
function exportDesigns(designs) {
  const fields = columns.flatMap(({ name, unit, values, exported }) =>
    (Object.keys(exported).length ? Object.entries(exported) : [[unit ? `${name} [${unit}]` : name, values]]));
  const rows = [["design", ...fields.map(([heading]) => heading)], ...designs.map((k) => [k, ...fields.map(([, values]) => values[k])])];
  const lines = rows.map((row) => `${row.map(csvCell).join(",")}\r\n`);
  download("selection.csv", new Blob(["\ufeff", ...lines], { type: "text/csv" }));
}

async function savePicture(file) {
  const [name, format] = file.split("."), svg = document.getElementById(name);
  const { width, height } = svg.viewBox.baseVal, copy = svg.cloneNode(true);
  copy.setAttribute("width", width);
  copy.setAttribute("height", height);
  const text = new XMLSerializer().serializeToString(copy);
  if (format === "svg") return download(file, new Blob([text], { type: "image/svg+xml" }));
  const picture = made("img", { src: `data:image/svg+xml,${encodeURIComponent(text)}` });
  await picture.decode();
  const canvas = made("canvas", { width: 2 * width, height: 2 * height });
  canvas.getContext("2d").drawImage(picture, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((blob) => download(file, blob));
}

// The page's own folder, quoted for the shell; or DIR, where that is not known or cannot be quoted.
function resultFolder({ protocol, host, pathname }) {
  if (protocol !== "file:" || !pathname.endsWith("/report.html")) return "DIR";
  let path;
  try {
    path = decodeURIComponent(pathname.slice(0, -"/report.html".length)) || "/";
  } catch {  // a name that is not UTF-8
    return "DIR";
  }
  if (host || /^\/[a-z]:/i.test(path)) {
    const windows = (host ? `//${host}${path}` : path.slice(1)).replaceAll("/", "\\");
    return /[%`"]|\$[^\\]/.test(windows) ? "DIR" : `"${windows}"`;  // cmd and PowerShell expand these
  }
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}

async function copyCommand() {
  const field = part("command");
  let isCopied = true;
  try {
    await navigator.clipboard.writeText(field.value);
  } catch {  // some browsers give a local file no clipboard
    field.select();
    isCopied = document.execCommand("copy");
  }
  const cure = field.value.includes(" DIR ") ? " Put the result's folder in place of DIR." : "";
  part("copied").textContent = (isCopied ? "Copied." : "Press Ctrl+C to copy it.") + cure;
}
