// Saves the chart beside these buttons as SVG or PNG, with its title and legend, as it looks in the present theme.
// bqplot's own export keeps the CSS variables, which mean nothing outside the page.

const SVG = 'http://www.w3.org/2000/svg';
const STYLES = [
  'fill', 'fill-opacity', 'stroke', 'stroke-width', 'stroke-opacity', 'stroke-dasharray', 'stroke-linecap',
  'stroke-linejoin', 'opacity', 'visibility', 'font-size', 'font-weight', 'text-anchor', 'dominant-baseline',
];
const FONT = 'Helvetica, Arial, sans-serif';
const PAD = 14, LINE = 20, PNG_SCALE = 2;

function add(parent, tag, attributes, text) {
  const made = parent.appendChild(document.createElementNS(SVG, tag));
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  if (text) made.textContent = text;
  return made;
}

// Office programs read neither rgba() nor a colour's name for "nothing", so opacity is an attribute of its own.
function paint(element, name, colour) {
  const [red, green, blue, alpha = 1] = colour.startsWith('rgb') ? colour.match(/[\d.]+/g).map(Number) : [];
  if (red === undefined) return element.setAttribute(name, colour);
  element.setAttribute(name, `rgb(${red},${green},${blue})`);
  element.setAttribute(`${name}-opacity`, alpha * (element.getAttribute(`${name}-opacity`) ?? 1));
}

function copy(node, parent) {
  if (node.nodeType === Node.TEXT_NODE) return parent.append(node.data);
  if (!(node instanceof SVGElement) || ['foreignObject', 'style'].includes(node.tagName)) return;
  const style = getComputedStyle(node);
  if (style.display === 'none') return;
  const made = parent.appendChild(node.cloneNode(false));
  made.removeAttribute('style');
  made.removeAttribute('class');
  for (const name of STYLES) made.setAttribute(name, style.getPropertyValue(name));
  for (const name of ['fill', 'stroke']) paint(made, name, style.getPropertyValue(name));
  if (style.clipPath !== 'none') made.setAttribute('clip-path', style.clipPath.replace(/url\(".*#(.*)"\)/, 'url(#$1)'));
  if (node.tagName === 'stop') made.setAttribute('stop-color', style.stopColor);
  for (const child of node.childNodes) copy(child, made);
}

// Returns its width.
function drawSwatch(svg, swatch, x, middle) {
  const style = getComputedStyle(swatch);
  const [width, height] = [parseFloat(style.width), parseFloat(style.height)];
  const [top, border] = [middle - height / 2, parseFloat(style.borderTopWidth)];
  const percents = style.clipPath.match(/[\d.]+/g); // the x and y of each corner, in turn
  let shape;
  if (percents) {
    const corners = percents.map((percent, k) => (k % 2 ? top + (percent * height) / 100 : x + (percent * width) / 100));
    shape = add(svg, 'polygon', {points: corners.join(' ')});
  } else if (height <= border) {
    shape = add(svg, 'line', {x1: x, x2: x + width, y1: middle, y2: middle});
  } else {
    shape = add(svg, 'rect', {x, y: top, width, height, rx: style.borderRadius === '50%' ? width / 2 : 0});
  }
  paint(shape, 'fill', style.backgroundColor);
  if (border) {
    paint(shape, 'stroke', style.borderTopColor);
    shape.setAttribute('stroke-width', border);
    if (style.borderTopStyle !== 'solid') shape.setAttribute('stroke-dasharray', '4 3');
  }
  return width;
}

// Returns where the legend ends.
function drawLegend(svg, chart, top, width, ink) {
  const ruler = Object.assign(document.createElement('canvas').getContext('2d'), {font: `12px ${FONT}`});
  let [x, y] = [PAD, top];
  const swatches = chart.querySelectorAll('.ips-legend .ips-swatch');
  for (const swatch of swatches) {
    const text = swatch.parentElement.textContent;
    const length = ruler.measureText(text).width;
    if (x > PAD && x + 26 + length > width - PAD) [x, y] = [PAD, y + LINE];
    x += drawSwatch(svg, swatch, x, y + LINE / 2) + 6;
    paint(add(svg, 'text', {x, y: y + LINE / 2 + 4, 'font-size': 12}, text), 'fill', ink);
    x += length + 16;
  }
  return swatches.length ? y + LINE : y;
}

function picture(chart, title) {
  const figure = chart.querySelector('.bqplot');
  const box = figure.getBoundingClientRect();
  const {color: ink, backgroundColor: paper} = getComputedStyle(chart.closest('.ips-root'));
  const svg = document.createElementNS(SVG, 'svg');
  const width = Math.ceil(box.width) + 2 * PAD;
  const background = add(svg, 'rect', {width: '100%', height: '100%'});
  paint(background, 'fill', paper);
  add(svg, 'title', {}, title);
  paint(add(svg, 'text', {x: PAD, y: PAD + 14, 'font-size': 15, 'font-weight': 600}, title), 'fill', ink);
  const top = drawLegend(svg, chart, PAD + LINE + 4, width, ink) + 4;
  const layers = add(svg, 'svg', {x: PAD, y: top, width: box.width, height: box.height});
  for (const layer of figure.querySelectorAll(':scope > svg')) layer.childNodes.forEach(node => copy(node, layers));
  const height = Math.ceil(top + box.height) + PAD;
  for (const [name, value] of Object.entries({width, height, viewBox: `0 0 ${width} ${height}`, 'font-family': FONT})) {
    svg.setAttribute(name, value);
  }
  return {source: new XMLSerializer().serializeToString(svg), width, height};
}

async function asPng({source, width, height}) {
  const image = Object.assign(new Image(), {src: `data:image/svg+xml;charset=utf-8,${encodeURIComponent(source)}`});
  await image.decode();
  const canvas = Object.assign(document.createElement('canvas'), {width: width * PNG_SCALE, height: height * PNG_SCALE});
  canvas.getContext('2d').drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise(done => canvas.toBlob(done));
}

function render({model, el}) {
  const formats = {SVG: ({source}) => new Blob([source], {type: 'image/svg+xml'}), PNG: asPng};
  for (const [format, encode] of Object.entries(formats)) {
    const button = el.appendChild(document.createElement('button'));
    Object.assign(button, {textContent: format, title: `Save this chart as ${format}`});
    button.className = 'jupyter-button ips-small';
    button.addEventListener('click', async () => {
      const title = model.get('title');
      const href = URL.createObjectURL(await encode(picture(el.closest('.ips-chart'), title)));
      const stem = title.replace(/[^\p{L}\p{N}]+/gu, '-').replace(/^-|-$/g, '').slice(0, 80) || 'chart';
      Object.assign(document.createElement('a'), {href, download: `${stem}.${format.toLowerCase()}`}).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    });
  }
}

export default {render};
