/** The frame of a report, and the pieces of text that all its parts are made of. */
import { html, Markup, type Content } from './markup.js';

/** The page has no script, and the browser is told to fetch nothing for it. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

const STYLE = new Markup(`
body { font: 15px/1.5 system-ui, sans-serif; color: #1b1e23; background: #fff; max-width: 1040px; margin: 0 auto; padding: 24px 16px 48px; }
h1 { font-size: 26px; margin: 0; }
h2 { font-size: 18px; margin: 32px 0 12px; padding-bottom: 4px; border-bottom: 1px solid #d8dbe0; }
h1, p, li, figcaption, .text { overflow-wrap: anywhere; }
p { margin: 6px 0; color: #4c535e; }
.notice { background: #fff5d6; color: #1b1e23; padding: 6px 12px; border-radius: 4px; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 24px 3px 0; text-align: right; vertical-align: top; }
th { border-bottom: 1px solid #d8dbe0; vertical-align: bottom; }
.text { text-align: left; min-width: 7em; }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr)); gap: 20px 32px; }
figure { margin: 0; }
figure.wide { grid-column: 1 / -1; }
figcaption { font-weight: 600; }
svg { font-size: 12px; max-width: 100%; height: auto; }
.legend { list-style: none; display: flex; flex-wrap: wrap; gap: 0 16px; margin: 2px 0; padding: 0; font-size: 13px; }
.panels { display: grid; grid-template-columns: repeat(auto-fit, minmax(220px, 1fr)); gap: 16px; font-size: 13px; }
.panels img { display: block; width: 100%; }
.panels .cells { image-rendering: pixelated; }
.panels .ramp { height: 10px; margin-top: 6px; }
.ends { display: flex; justify-content: space-between; }
`);

export function page(title: string, body: Content): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta http-equiv="Content-Security-Policy" content="${POLICY}" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <link rel="icon" href="data:," />
        <title>${title}</title>
        <style>
          ${STYLE}
        </style>
      </head>
      <body>
        <h1>${title}</h1>
        ${body}
      </body>
    </html> `.source;
}

export function section(heading: string, body: Content): Markup {
  return html`<section>
    <h2>${heading}</h2>
    ${body}
  </section>`;
}

/** Nothing if there is no figure. */
export function gallery(heading: string, figures: readonly Markup[]): Content {
  return figures.length > 0 && section(heading, html`<div class="figures">${figures}</div>`);
}

export function figure(caption: string, body: Content, wide = false): Markup {
  return html`<figure class="${wide && 'wide'}">
    <figcaption>${caption}</figcaption>
    ${body}
  </figure>`;
}

/** The first row is the heading. The first `textColumns` are aligned left, and the others right. */
export function table([heading, ...rows]: readonly (readonly string[])[], textColumns: number): Markup {
  const kind = (column: number): Content => column < textColumns && 'text';
  const head = heading.map((cell, column) => html`<th scope="col" class="${kind(column)}">${cell}</th>`);
  const body = rows.map(
    (row) =>
      html`<tr>
        ${row.map((cell, at) => html`<td class="${kind(at)}">${cell}</td>`)}
      </tr>`,
  );
  return html`<div class="scroll">
    <table>
      <thead>
        <tr>
          ${head}
        </tr>
      </thead>
      <tbody>
        ${body}
      </tbody>
    </table>
  </div>`;
}

export function paragraphs(lines: readonly string[]): Markup[] {
  return lines.map((line) => html`<p>${line}</p>`);
}
