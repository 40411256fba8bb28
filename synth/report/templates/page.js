"use strict";

const panel = document.getElementById("design");
const views = JSON.parse(document.getElementById("views")?.textContent ?? "[]");
const fronts = [];

function showDesign(number) {
  const chosen = number === Number(panel.dataset.chosen);
  panel.querySelector("h2").textContent = `Design ${number}` + (chosen ? " (chosen)" : "");
  panel.querySelectorAll("tbody").forEach((body, table) => {
    body.replaceChildren();
    for (const cells of views[number][table]) {
      const row = body.insertRow();
      cells.forEach((text) => { row.insertCell().textContent = text; });
    }
  });
}

// A ring marks the design on show, in each plot of the front.
function mark(number) {
  for (const plot of fronts) {
    const all = plot.data[0];
    const own = (values) => values.filter((_, k) => all.customdata[k] === number);
    if (plot.data.length > 2) Plotly.deleteTraces(plot, 2);
    Plotly.addTraces(plot, {
      x: own(all.x), y: own(all.y), mode: all.mode, name: `Design ${number}`, hoverinfo: "skip",
      marker: { size: 18, symbol: "circle-open", color: "#1a222b", line: { width: 3 } },
      line: { color: "#1a222b", width: 2 },
    });
  }
}

async function draw(figure) {
  const plot = figure.querySelector(".plot");
  const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
  const size = { width: 1100, height: layout.height };
  const buttons = [["zoom2d", "pan2d", "resetScale2d"]];
  await Plotly.newPlot(plot, data, layout, { responsive: true, displaylogo: false, modeBarButtons: buttons });
  for (const button of figure.querySelectorAll("button")) {
    const file = { format: button.dataset.format, filename: figure.dataset.name, scale: 2 };
    button.addEventListener("click", () => Plotly.downloadImage(plot, { ...size, ...file }));
  }
  if (views.length && data[0].customdata) {
    fronts.push(plot);
    plot.on("plotly_click", ({ points }) => {
      showDesign(points[0].customdata);
      mark(points[0].customdata);
    });
  }
  // A live plot keeps its screen width on paper, so a picture of it is printed in its place.
  const picture = new Image();
  picture.alt = "";
  picture.src = await Plotly.toImage(plot, { format: "svg", ...size });
  figure.append(picture);
}

if (views.length) showDesign(Number(panel.dataset.chosen));
document.querySelectorAll("figure[data-name]").forEach(draw);
