"use strict";

const config = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "resetScale2d"]],
};

async function draw(figure) {
  const plot = figure.querySelector(".plot");
  const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
  await Plotly.newPlot(plot, data, layout, config);
  const words = figure.querySelector("h3").textContent.toLowerCase().match(/[\p{L}\p{N}]+/gu);
  for (const button of figure.querySelectorAll("header button")) {
    button.addEventListener("click", () =>
      Plotly.downloadImage(plot, {
        format: button.value,
        filename: (words ?? ["figure"]).join("-"),
        width: plot.clientWidth,
        height: plot.clientHeight,
        scale: button.value === "png" ? 4 : 1,
      }),
    );
  }
}

(async () => {
  for (const figure of document.querySelectorAll("figure")) {
    // One figure that fails must not take the others with it.
    await draw(figure).catch(console.error);
    // Lets the browser paint, so that the first figures show at once.
    await new Promise((resolve) => setTimeout(resolve));
  }
  document.body.dataset.drawn = "true";
})();
