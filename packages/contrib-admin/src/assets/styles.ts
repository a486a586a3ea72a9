const THEME = `
:root {
  color-scheme: light dark;
  --page: light-dark(#f7f8f8, #111416);
  --surface: light-dark(#fff, #191d20);
  --subtle: light-dark(#f1f3f4, #22282c);
  --line: light-dark(#e2e6e8, #2c3338);
  --edge: light-dark(#c3cacf, #465058);
  --text: light-dark(#1a2126, #e6eaec);
  --muted: light-dark(#5a666e, #9ba7af);
  --accent: light-dark(#0d6d66, #5fd3c4);
  --on-accent: light-dark(#fff, #06231f);
  --wash: light-dark(#e4f3f0, #16302e);
  --bad: light-dark(#b3261e, #ff9d94);
  --bad-wash: light-dark(#fdeeec, #38201e);
  --caution: light-dark(#7d5200, #f0c36b);
  --caution-wash: light-dark(#fdf4dd, #332a15);
  --shadow: 0 8px 28px light-dark(#1a212624, #0009);
  font: 14px/1.45 Inter, system-ui, sans-serif;
  scroll-padding-bottom: 80px;
}
*, ::before, ::after { box-sizing: border-box; }
body, h1, h2, h3, p, ul, ol, dl, dd { margin: 0; padding: 0; }
body { background: var(--page); color: var(--text); display: flex; min-height: 100vh; }
ul, ol { list-style: none; }
h1 { font-size: 22px; font-weight: 650; letter-spacing: -.015em; overflow-wrap: anywhere; }
h2 { font-size: 15px; font-weight: 600; }
h3 { font-size: 14px; font-weight: 600; }
a { color: var(--accent); text-underline-offset: 2px; }
a:hover { text-decoration: underline; }
table a, .trail a, .chip a, .fixed a, .groups a { text-decoration: none; }
a.row { color: inherit; font-weight: 550; text-decoration: none; }
a.row:hover { color: var(--accent); }
small { color: var(--muted); font-size: 12px; font-weight: 400; margin-left: 4px; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 1px; }
[hidden] { display: none !important; }
.muted, .nothing { color: var(--muted); }
.nothing { position: relative; }
.code { font: 12.5px/1.5 ui-monospace, Menlo, Consolas, monospace; }
.unseen, .skip:not(:focus) { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); }
.icon { width: 16px; height: 16px; flex: none; vertical-align: -3px; fill: none; stroke: currentColor; stroke-width: 1.9; stroke-linecap: round; stroke-linejoin: round; }
.icon-logo { width: 24px; height: 24px; fill: var(--accent); stroke: none; }
.icon-check { color: var(--accent); stroke-width: 2.4; }
.icon-cross { color: var(--muted); }
`;

const FRAME = `
.side { width: 216px; flex: none; height: 100vh; position: sticky; top: 0; display: flex; flex-direction: column; background: var(--surface); border-right: 1px solid var(--line); }
.brand { display: flex; align-items: center; justify-content: space-between; padding: 18px 16px 12px; }
.brand a { display: flex; gap: 8px; align-items: center; color: inherit; font-size: 15px; font-weight: 650; text-decoration: none; }
#menu { padding: 4px 10px 0; border: 0; background: var(--surface); color: inherit; overflow-y: auto; }
#menu a { display: flex; gap: 8px; align-items: center; padding: 6px 10px; border-radius: 6px; color: inherit; text-decoration: none; overflow-wrap: anywhere; }
#menu a:hover { background: var(--subtle); }
#menu a[aria-current] { background: var(--wash); color: var(--accent); font-weight: 600; }
.caption { padding: 18px 10px 4px; color: var(--muted); font-size: 12px; font-weight: 600; }
.user { margin-top: auto; padding: 24px 10px 14px; color: var(--muted); overflow-wrap: anywhere; }
main { flex: 1; min-width: 0; padding: 22px 28px 28px; }
main.alone { align-self: center; text-align: center; }
.heading, .bar { display: flex; flex-wrap: wrap; gap: 8px 16px; align-items: center; justify-content: space-between; }
.heading { margin-bottom: 16px; }
.trail { font-size: 13px; }
.trail > ::after { content: '/'; display: inline-block; margin: 0 6px; color: var(--muted); }
.tools { display: flex; flex-wrap: wrap; gap: 8px; }
.column { max-width: 820px; }
.card { background: var(--surface); border: 1px solid var(--line); border-radius: 10px; padding: 18px 20px; margin-bottom: 14px; }
.card > h2, .card > h2 + p, details.card[open] > summary { margin-bottom: 12px; }
summary { cursor: pointer; }
summary h2 { display: inline; margin-left: 4px; }
.overflow { overflow-x: auto; position: relative; }
.empty { display: grid; gap: 8px; justify-items: center; padding: 56px 20px; text-align: center; overflow-wrap: anywhere; }
.notice { padding: 10px 14px; margin-bottom: 14px; border-radius: 8px; overflow-wrap: anywhere; outline: none; }
.good { background: var(--wash); color: var(--accent); }
.bad { background: var(--bad-wash); color: var(--bad); }
.caution { background: var(--caution-wash); color: var(--caution); }
body:has([aria-busy=true])::before { content: ''; position: fixed; z-index: 9; inset: 0 0 auto; height: 3px; background: var(--accent); transform-origin: left; animation: sending 5s ease-out; }
@keyframes sending { from { transform: scaleX(0); } }
@media (prefers-reduced-motion) { body::before { animation: none !important; } }
`;

const CONTROLS = `
button, input, select, textarea { font: inherit; color: inherit; }
button, .button { display: inline-flex; gap: 6px; align-items: center; justify-content: center; min-height: 34px; padding: 0 12px; border: 1px solid var(--edge); border-radius: 7px; background: var(--surface); color: inherit; font-weight: 500; white-space: nowrap; cursor: pointer; }
a.button { text-decoration: none; }
button:hover, .button:hover { background: var(--subtle); }
button:disabled { opacity: .45; pointer-events: none; }
.primary, .primary:hover, .button.primary, .button.primary:hover { background: var(--accent); border-color: transparent; color: var(--on-accent); }
.danger, .danger:hover { background: var(--bad); border-color: transparent; color: var(--surface); }
.primary:hover, .danger:hover { filter: brightness(1.1); }
.risky { color: var(--bad); }
.quiet { border-color: transparent; background: none; color: var(--muted); }
input, select, textarea, .picker { width: 100%; min-width: 0; min-height: 34px; padding: 5px 10px; border: 1px solid var(--edge); border-radius: 7px; background: var(--surface); }
input, select { height: 34px; }
select { padding-inline: 6px; }
::placeholder { color: var(--muted); opacity: 1; }
textarea { display: block; field-sizing: content; max-height: 420px; resize: vertical; padding-block: 6px; }
.wide textarea { min-height: 58px; }
input[type=checkbox] { width: 16px; height: 16px; min-height: 0; margin: 0; vertical-align: -3px; accent-color: var(--accent); }
input.number { font-variant-numeric: tabular-nums; }
[aria-invalid], .picker:has([aria-invalid]) { border-color: var(--bad); }
.picker { display: flex; flex-wrap: wrap; gap: 4px; align-items: center; padding: 3px 4px; cursor: text; }
.picker:has(input:focus) { outline: 2px solid var(--accent); outline-offset: 1px; }
.picker input { flex: 1; width: 30px; min-width: 30px; height: 26px; min-height: 0; padding: 0 6px; border: 0; outline: 0; background: none; }
.picker:has(.chip) input:not(:focus)::placeholder { color: transparent; }
.picker:not([data-many]) { flex-wrap: nowrap; }
.chip { display: inline-flex; align-items: center; min-width: 0; padding-left: 8px; border-radius: 5px; background: var(--subtle); }
.chip > :is(a, span) { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.chip button { flex: none; width: 24px; min-height: 24px; padding: 0; border: 0; background: none; color: var(--muted); }
.choices { position: fixed; z-index: 5; padding: 4px; border: 1px solid var(--line); border-radius: 8px; background: var(--surface); box-shadow: var(--shadow); }
.choices ul { max-height: 230px; overflow-y: auto; }
.choices small { overflow: hidden; max-width: 40%; text-overflow: ellipsis; white-space: nowrap; }
.choices li { display: flex; gap: 8px; align-items: baseline; justify-content: space-between; padding: 6px 8px; border-radius: 5px; cursor: pointer; overflow-wrap: anywhere; }
.choices li:hover, .choices [aria-selected=true] { background: var(--wash); }
.choices p:not(:empty) { padding: 6px 8px; color: var(--muted); font-size: 12.5px; }
`;

const LISTS = `
.finding { display: flex; flex-wrap: wrap; gap: 8px; margin-bottom: 12px; }
.finding details { display: contents; }
.finding details[open]::details-content { flex: 1 0 100%; order: 1; min-width: 0; }
.finding details[open] summary { background: var(--subtle); }
.search { position: relative; flex: 0 1 420px; }
.search .icon { position: absolute; top: 9px; left: 10px; color: var(--muted); }
.search input { padding-left: 32px; text-overflow: ellipsis; }
.badge { min-width: 18px; border-radius: 9px; background: var(--accent); color: var(--on-accent); font-size: 12px; text-align: center; }
.filters { display: flex; flex-wrap: wrap; gap: 10px 16px; align-items: end; width: 100%; padding: 12px 14px 14px; border: 1px solid var(--line); border-radius: 10px; background: var(--surface); }
.filters fieldset { min-width: 0; max-width: 100%; margin: 0; padding: 0; border: 0; }
.filters legend { padding: 0 0 3px; color: var(--muted); font-size: 12.5px; font-weight: 500; }
.filters fieldset > div { display: flex; gap: 4px; }
.filters select { width: auto; max-width: 200px; }
.filters :is(.picker, .contains input, .exact input) { width: 180px; }
.filters .range input { width: 80px; }
.filters .range:is(.date, .datetime, .time) input { width: 10em; }
.list { padding: 0; }
.list .overflow { border-radius: 10px; }
table { width: 100%; border-collapse: collapse; }
th { color: var(--muted); font-size: 12.5px; font-weight: 600; text-align: left; white-space: nowrap; }
th a { color: inherit; }
th[aria-sort] { color: var(--text); }
th[aria-sort=ascending] a::after { content: ' ↑' / ''; }
th[aria-sort=descending] a::after { content: ' ↓' / ''; }
.rows :is(th, td) { max-width: 340px; padding: 7px 12px; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.rows thead :is(th, td) { padding-block: 9px; }
.rows tbody tr { border-top: 1px solid var(--line); font-size: 13.5px; }
.rows tbody tr:hover { background: var(--page); }
.rows tbody tr:has(:checked) { background: var(--wash); }
.rows .tick { width: 36px; padding: 0 0 0 14px; text-overflow: clip; }
.right { text-align: right; font-variant-numeric: tabular-nums; }
.tag { padding: 2px 8px; border-radius: 10px; font-size: 12.5px; font-weight: 500; background: light-dark(oklch(.95 .035 var(--hue)), oklch(.31 .045 var(--hue))); color: light-dark(oklch(.4 .09 var(--hue)), oklch(.86 .07 var(--hue))); }
.tint0 { --hue: 250; } .tint1 { --hue: 80; } .tint2 { --hue: 160; } .tint3 { --hue: 310; } .tint4 { --hue: 205; } .tint5 { --hue: 30; }
.actions { position: sticky; bottom: 14px; display: none; flex-wrap: wrap; gap: 8px; align-items: center; width: fit-content; margin: 10px auto; padding: 8px 10px 8px 16px; border: 1px solid var(--edge); border-radius: 12px; background: var(--surface); box-shadow: var(--shadow); }
.actions :is(strong, label) { margin-right: 8px; }
.list:has(:checked) .actions { display: flex; }
`;

const FORMS = `
.editing { display: flex; gap: 0 16px; align-items: start; }
.editing form { flex: 0 1 880px; min-width: 0; }
.related { flex: 0 0 230px; }
.related h2 { margin-bottom: 6px; }
.related a { display: flex; gap: 12px; justify-content: space-between; padding: 5px 0; text-decoration: none; }
.fields { display: grid; gap: 14px 18px; grid-template-columns: repeat(2, minmax(0, 1fr)); }
.wide { grid-column: 1 / -1; }
.field > :is(label, .label) { display: block; margin-bottom: 4px; font-size: 13px; font-weight: 550; }
.field > input[type=checkbox], .inline td > input[type=checkbox] { margin-top: 9px; }
.fixed { padding: 6px 0; white-space: pre-wrap; overflow-wrap: anywhere; }
.notes { color: var(--muted); font-size: 12.5px; overflow-wrap: anywhere; }
.notes p { margin-top: 4px; }
.error { color: var(--bad); font-weight: 500; }
.warning { color: var(--caution); font-weight: 500; }
.inline .overflow { margin: 0 -4px; }
.inline :is(th, td) { padding: 4px; vertical-align: top; }
.inline td { min-width: 120px; }
.inline .narrow { width: 110px; min-width: 90px; }
.inline .broad { min-width: 200px; }
.inline .tight { width: 1%; min-width: 0; }
.inline > button { margin-top: 10px; }
.inline:has([data-row]) .none, .inline:not(:has([data-row])) .overflow { display: none; }
.row-tools label { display: flex; gap: 6px; align-items: center; min-height: 34px; padding-left: 8px; color: var(--muted); }
[data-row]:has([data-delete]:checked) :is(input, select, textarea, .picker) { border-color: var(--bad); text-decoration: line-through; accent-color: var(--bad); }
.stacked { padding: 6px 0 16px; border-top: 1px solid var(--line); }
.saving { position: sticky; bottom: 0; display: flex; flex-wrap: wrap; gap: 8px; padding: 12px 0; border-top: 1px solid var(--line); background: var(--page); }
.groups > div + div { margin-top: 10px; padding-top: 10px; border-top: 1px solid var(--line); }
.groups dt { font-weight: 550; }
.groups dd { display: flex; flex-wrap: wrap; gap: 2px 16px; overflow-wrap: anywhere; }
`;

const OVERVIEWS = `
.overview { display: flex; gap: 0 24px; align-items: start; }
.overview > div { flex: 1; min-width: 0; }
.overview section > h2 { margin-bottom: 8px; }
.recent { flex: 0 0 340px; min-width: 0; }
.models { display: grid; gap: 10px; grid-template-columns: repeat(auto-fill, minmax(240px, 1fr)); margin-bottom: 22px; }
.models li { position: relative; display: flex; gap: 8px; align-items: center; justify-content: space-between; margin: 0; padding: 12px 8px 12px 16px; }
.models li:hover { border-color: var(--accent); }
.models div { min-width: 0; }
.models .row::after { content: ''; position: absolute; inset: 0; }
.models .button { position: relative; }
.models p { overflow: hidden; font-size: 12.5px; text-overflow: ellipsis; white-space: nowrap; }
.timeline > li { position: relative; padding-left: 20px; overflow-wrap: anywhere; }
.timeline > li + li { margin-top: 14px; }
.timeline > li::before { content: ''; position: absolute; top: 6px; left: 0; width: 8px; height: 8px; border-radius: 50%; background: var(--edge); }
.timeline > .add::before { background: var(--accent); }
.timeline > .delete::before { background: var(--bad); }
.timeline strong { font-weight: 600; }
time { color: var(--muted); font-size: 12.5px; }
.changes { margin-top: 6px; font-size: 13px; }
.changes div { display: grid; grid-template-columns: 130px 1fr; gap: 8px; padding: 2px 0; }
.changes dt { color: var(--muted); }
del, ins { padding: 1px 5px; border-radius: 4px; background: var(--bad-wash); }
ins { background: var(--wash); text-decoration: none; }
.diagram { max-height: calc(100vh - 130px); padding: 0; overflow: auto; background: radial-gradient(var(--line) 1px, var(--page) 1.5px) 0 0 / 20px 20px; }
.diagram svg { display: block; margin: auto; font-size: 12px; }
.diagram a { text-decoration: none; }
.diagram rect { fill: var(--surface); stroke: var(--edge); }
.diagram a:is(:hover, :focus) rect { stroke: var(--accent); stroke-width: 2; }
.diagram text { fill: var(--text); }
.diagram .name { font-size: 13.5px; font-weight: 650; }
.diagram .key { font-weight: 600; }
.diagram .type { fill: var(--muted); text-anchor: end; }
.diagram .link { fill: var(--accent); }
.diagram marker { fill: var(--muted); }
.rule { stroke: var(--line); }
.edge { fill: none; stroke: var(--muted); stroke-width: 1.2; }
.edge.many { stroke-dasharray: 5 4; }
.edge.parent { stroke-width: 2.8; }
`;

const WIDTHS = `
@media (width > 760px) {
  #menu { position: static; display: flex; flex: 1; flex-direction: column; width: auto; margin: 0; }
  .brand button { display: none; }
}
@media (width <= 1100px) {
  .editing, .overview { display: block; }
}
@media (width <= 760px) {
  body { flex-direction: column; }
  main { padding: 16px 14px; }
  .side { position: static; width: auto; height: auto; border-right: 0; border-bottom: 1px solid var(--line); }
  .brand { padding: 8px 6px 8px 14px; }
  #menu { inset: 0 0 0 auto; width: 260px; height: 100%; padding-top: 14px; box-shadow: var(--shadow); }
  #menu::backdrop { background: #0006; }
  #menu a { padding-block: 9px; }
  input, select, textarea { font-size: 16px; }
  .search { flex: 1 1 160px; }
  .fields { grid-template-columns: minmax(0, 1fr); }
  .card:not(.list, .diagram, li) { padding: 14px; }
  .saving { position: static; }
  .inline thead { display: none; }
  .inline :is(table, tbody) { display: block; }
  .inline tr { display: flex; flex-wrap: wrap; align-items: end; padding: 6px 0; border-top: 1px solid var(--line); }
  .inline td { flex: 1; }
  .inline .broad { flex-basis: 100%; }
  .inline .tight { flex: 0 0 auto; width: auto; }
  .inline [data-label]::before { content: attr(data-label) / ''; display: block; color: var(--muted); font-size: 12.5px; }
}
`;

export const STYLES = [THEME, FRAME, CONTROLS, LISTS, FORMS, OVERVIEWS, WIDTHS].join('');
