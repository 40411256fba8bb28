"use strict";

async function draw(figure) {
  const plot = figure.querySelector(".plot");
  const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
  const size = { width: 1000, height: layout.height };
  if (!figure.closest(".paper")) {
    const buttons = [["zoom2d", "pan2d", "resetScale2d"]];
    await Plotly.newPlot(plot, data, layout, { responsive: true, displaylogo: false, modeBarButtons: buttons });
  }
  for (const button of figure.querySelectorAll("button")) {
    const file = { format: button.dataset.format, filename: figure.dataset.name, scale: 2 };
    button.addEventListener("click", () => Plotly.downloadImage(plot, { ...size, ...file }));
  }
  // A live plot keeps its screen width on paper, so a picture of it is printed in its place.
  const picture = new Image();
  picture.alt = "";
  picture.src = await Plotly.toImage({ data, layout }, { format: "svg", ...size });
  figure.append(picture);
}

document.querySelectorAll("figure[data-name]").forEach(draw);
