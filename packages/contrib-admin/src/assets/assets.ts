// The files that pages load. They are text in the code, so that they survive any bundler.
import { digest } from '../values/digest.js';
import { SCRIPT } from './script.js';
import { STYLES } from './styles.js';

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><path fill="#0f766e" d="M12 22C9 19.5 3 13 3 8c0-3.5 4-5 9-5s9 1.5 9 5c0 5-6 11.5-9 14z"/></svg>`;

const ASSETS = {
  'admin.css': { type: 'text/css', text: STYLES },
  'admin.js': { type: 'text/javascript', text: SCRIPT },
  'icon.svg': { type: 'image/svg+xml', text: ICON },
};

const VERSION = digest(STYLES + SCRIPT + ICON);

export const assetUrl = (base: string, name: keyof typeof ASSETS): string => `${base}/-/${name}?${VERSION}`;

export function serveAsset(path: string): Response | undefined {
  const [, asset] = Object.entries(ASSETS).find(([name]) => path === `/-/${name}`) ?? [];
  if (!asset) return undefined;
  const headers = {
    'content-type': `${asset.type}; charset=utf-8`,
    'cache-control': 'private, max-age=31536000, immutable',
  };
  return new Response(asset.text, { headers });
}
