import { button, element } from "./dom.js";
import { download } from "./saving.js";
import { inflated } from "./unpack.js";

const LAYOUT = {
  height: 320,
  font: { family: "Arial, Helvetica, sans-serif", size: 12, color: "#222" },
  hovermode: "closest",
};
const MARGIN = { l: 50, r: 15, t: 10, b: 45 };
const CONFIG = { responsive: true, displayModeBar: false, showTips: false, typesetMath: false };
const PRINT_SCALE = 4;
// A browser refuses a larger canvas.
const MOST_PIXELS = { side: 16000, area: 6e7 };
const COMPILE_ALL = "//# allFunctionsCalledOnLoad\n";

let library;

// The browser compiles a script with a source in the background, and an inline one while the reader waits.
function plotly() {
  library ??= inflated(document.getElementById("library")).then(async (bytes) => {
    const src = URL.createObjectURL(new Blob([COMPILE_ALL, bytes], { type: "text/javascript;charset=utf-8" }));
    await new Promise((onload, onerror) => document.head.append(element("script", { src, onload, onerror })));
    return window.Plotly;
  });
  return library;
}

// A heatmap is saved at a size at which every gene is named.
async function saveChart(plot, format, [width, height], name) {
  const size = { width: Math.max(width, 700), height: Math.min(Math.max(height, 450), MOST_PIXELS.side) };
  const room = Math.min(
    MOST_PIXELS.side / Math.max(size.width, size.height),
    Math.sqrt(MOST_PIXELS.area / size.width / size.height),
  );
  const scale = format === "png" ? Math.min(PRINT_SCALE, room) : 1;
  download(await (await plotly()).toImage(plot, { format, ...size, scale }), name, format);
}

export function chartView({ chart: { data, layout }, alt, size = [0, 0], broad }, name) {
  const whole = { ...LAYOUT, ...structuredClone(layout), margin: { ...MARGIN, ...layout.margin } };
  // On a phone, a drag must scroll the page.
  if (matchMedia("(pointer: coarse)").matches) whole.dragmode = false;
  const plot = element("div", { className: broad ? "chart broad" : "chart", style: `height: ${whole.height}px` });
  plot.setAttribute("role", "img");
  plot.setAttribute("aria-label", alt);
  return {
    content: element("div", { className: "frame" }, plot),
    buttons: ["svg", "png"].map((format) =>
      button(`Save ${format.toUpperCase()}`, () => saveChart(plot, format, size, name)),
    ),
    draw: async () => (await plotly()).newPlot(plot, data, whole, CONFIG),
    clear: () => window.Plotly?.purge(plot),
  };
}

// Printing cannot wait for a chart to be drawn again, so it is scaled to the paper.
export function fitChartsToPaper(printing) {
  const paperWidth = 680;
  for (const plot of document.querySelectorAll(".chart")) {
    const width = plot.querySelector("svg")?.width.baseVal.value ?? 0;
    plot.style.zoom = printing && width > paperWidth ? paperWidth / width : "";
    plot.style.width = printing && width ? `${width}px` : "";
  }
}
