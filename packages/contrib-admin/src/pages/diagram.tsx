import { Graph, layout } from '@dagrejs/dagre';
import { ManyToManyRelation, type Field, type ModelMeta } from '@plectrum/core/backend';
import { isHidden, isLink, isParentLink, type Link } from '../site/models.js';
import type { Visit } from '../site/visit.js';
import { shorten } from '../site/words.js';
import { Page, type Html } from './layout.js';

const [WIDTH, HEAD, LINE, PADDING] = [224, 34, 20, 12];

interface Point {
  x: number;
  y: number;
}

/** A model's own fields. Those of a parent are in the parent's box. */
const fieldsOf = (meta: ModelMeta): Field[] =>
  [...meta.localFields, ...meta.localManyToMany].filter((field) => !isHidden(field));

const heightOf = (meta: ModelMeta): number => HEAD + fieldsOf(meta).length * LINE + PADDING;

function typeOf(visit: Visit, field: Field): string {
  const name = isLink(field) && visit.canView(field.target) ? field.target.objectName : field.kind;
  return shorten(name, 12) + (field instanceof ManyToManyRelation ? '[]' : field.null ? '?' : '');
}

/** A curve through points, which leaves and reaches each one level. */
function curve([first, ...rest]: Point[]): string {
  const bends = rest.map((to, at) => {
    const from = rest[at - 1] ?? first;
    const middle = (from.x + to.x) / 2;
    return `C${middle} ${from.y} ${middle} ${to.y} ${to.x} ${to.y}`;
  });
  return `M${first.x} ${first.y}${bends.join('')}`;
}

function Box({ visit, meta, centre }: { visit: Visit; meta: ModelMeta; centre: Point }): Html {
  const height = heightOf(meta);
  return (
    <a href={visit.modelUrl(visit.site.sectionOf(meta)!.meta)}>
      <g transform={`translate(${centre.x - WIDTH / 2} ${centre.y - height / 2})`}>
        <rect width={WIDTH} height={height} rx="8" />
        <path class="rule" d={`M0 ${HEAD}H${WIDTH}`} />
        <text class="name" x={PADDING} y="22">
          {shorten(meta.objectName, 24)}
        </text>
        {fieldsOf(meta).map((field, at) => (
          <>
            <text
              x={PADDING}
              y={HEAD + LINE * (at + 1)}
              class={meta.pkFields.includes(field) ? 'key' : undefined}
            >
              {shorten(field.name, 16)}
            </text>
            <text x={WIDTH - PADDING} y={HEAD + LINE * (at + 1)} class={isLink(field) ? 'type link' : 'type'}>
              {typeOf(visit, field)}
            </text>
          </>
        ))}
      </g>
    </a>
  );
}

export function diagramPage(visit: Visit): Html {
  const metas = [...new Set(visit.sections.map(({ meta }) => meta.concrete))];
  const links = metas
    .flatMap(fieldsOf)
    .filter(isLink)
    .filter(({ target }) => metas.includes(target.concrete));
  const edgeOf = (link: Link): [string, string, string] => [
    link.model.label,
    link.target.concrete.label,
    link.name,
  ];
  const isLoop = (link: Link): boolean => link.model === link.target.concrete;

  const graph = new Graph({ multigraph: true });
  graph.setGraph({ rankdir: 'LR', nodesep: 28, ranksep: 120, marginx: 32, marginy: 24 });
  for (const meta of metas) graph.setNode(meta.label, { width: WIDTH, height: heightOf(meta) });
  for (const [from, to, name] of links.filter((link) => !isLoop(link)).map(edgeOf))
    graph.setEdge(from, to, {}, name);
  layout(graph);
  const { width, height } = metas.length > 0 ? graph.graph() : { width: 0, height: 0 };

  /** From the field's line to the head of its target. */
  function pathOf(link: Link): string {
    const [from, to]: Point[] = [graph.node(link.model.label), graph.node(link.target.concrete.label)];
    const side = (to.x >= from.x ? WIDTH : -WIDTH) / 2;
    const line = HEAD + LINE * (fieldsOf(link.model).indexOf(link) + 1) - 4;
    const start = { x: from.x + side, y: from.y - heightOf(link.model) / 2 + line };
    const end = { x: to.x - side, y: to.y - heightOf(link.target.concrete) / 2 + HEAD / 2 };
    if (isLoop(link))
      return `M${start.x} ${start.y}C${start.x + 32} ${start.y} ${start.x + 32} ${end.y} ${start.x} ${end.y}`;
    // Every other point is in a column of boxes, where the layout has left a lane to pass them by.
    const lanes = (graph.edge(...edgeOf(link)).points as Point[])
      .slice(1, -1)
      .filter((_, at) => at % 2 === 1);
    return curve([
      start,
      ...lanes.flatMap(({ x, y }) => [
        { x: x - side, y },
        { x: x + side, y },
      ]),
      end,
    ]);
  }
  const kindOf = (link: Link): string =>
    link instanceof ManyToManyRelation ? 'many' : isParentLink(link) ? 'parent' : '';

  return (
    <Page
      visit={visit}
      title="Diagram"
      current={visit.url('/-/diagram')}
      subtitle="An arrow is a key. A dashed one is many-to-many, and a heavy one leads to a parent model."
    >
      <div class="card diagram overflow" tabindex={0} role="region" aria-label="Models and their relations">
        <svg width={width} height={height} viewBox={`0 0 ${width} ${height}`}>
          <marker
            id="arrow"
            viewBox="0 0 8 8"
            refX="8"
            refY="4"
            markerWidth="8"
            markerHeight="8"
            markerUnits="userSpaceOnUse"
            orient="auto"
          >
            <path d="M0 0L8 4L0 8z" />
          </marker>
          {links.map((link) => (
            <path class={`edge ${kindOf(link)}`} d={pathOf(link)} marker-end="url(#arrow)" />
          ))}
          {metas.map((meta) => (
            <Box visit={visit} meta={meta} centre={graph.node(meta.label)} />
          ))}
        </svg>
      </div>
    </Page>
  );
}
