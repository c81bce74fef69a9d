// Text only ever enters the page as text nodes, so a user's name cannot become markup.
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function button(text, onclick) {
  return element("button", { type: "button", onclick }, text);
}

const decimal = new Intl.NumberFormat("en", { maximumFractionDigits: 8 });

export function formatted(value) {
  if (value === null) return "–";
  const text = value && Math.abs(value) < 1e-4 ? value.toExponential() : decimal.format(value);
  return text.replaceAll("-", "−");
}
