// Compares the signatures of every entry point with the reports in api/. `--write` brings them up to date.
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { root, workspaces } from './workspaces.mjs';

const REPORTS = join(root, 'api');
const writes = process.argv.includes('--write');
const scratch = mkdtempSync(join(tmpdir(), 'plectrum-api-'));
const SILENT = { default: { logLevel: 'none' } };

/** `@plectrum/core/backend` is reported in `core-backend.api.md`. */
const reportName = (specifier) => `${specifier.replace('@plectrum/', '').replaceAll('/', '-')}.api.md`;

function configFor(folder, { specifier, types }) {
  return ExtractorConfig.prepare({
    packageJsonFullPath: join(folder, 'package.json'),
    configObjectFullPath: undefined,
    configObject: {
      projectFolder: folder,
      mainEntryPointFilePath: types,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { extends: join(root, 'tsconfig.base.json'), files: [types] } },
      apiReport: {
        enabled: true,
        reportFileName: reportName(specifier),
        reportFolder: REPORTS,
        reportTempFolder: scratch,
        // A member's type is as public as the member, whether or not it is exported by name.
        includeForgottenExports: true,
      },
      messages: { extractorMessageReporting: SILENT, tsdocMessageReporting: SILENT },
    },
  });
}

function isUnchanged(folder, entry) {
  if (!existsSync(entry.types))
    throw new Error(`${entry.specifier} has no declarations. Run \`npm run build\`.`);
  const result = Extractor.invoke(configFor(folder, entry), {
    localBuild: writes,
    messageCallback: (message) => void (message.handled = message.logLevel !== 'error'),
  });
  if (result.errorCount > 0) throw new Error(`The declarations of ${entry.specifier} could not be read.`);
  return writes || !result.apiReportChanged;
}

mkdirSync(REPORTS, { recursive: true });
const entries = workspaces().flatMap(({ folder, entries: own }) => own.map((entry) => ({ folder, entry })));
const changed = entries
  .filter(({ folder, entry }) => !isUnchanged(folder, entry))
  .map(({ entry }) => reportName(entry.specifier));
const expected = entries.map(({ entry }) => reportName(entry.specifier));
for (const name of readdirSync(REPORTS).filter((file) => !expected.includes(file))) {
  if (writes) rmSync(join(REPORTS, name));
  else changed.push(name);
}
rmSync(scratch, { recursive: true });

if (changed.length > 0) {
  console.error(`The public API differs from ${changed.map((name) => `api/${name}`).join(', ')}.`);
  console.error(
    'Whatever is public is supported for good. If you mean it, run `npm run api -- --write`, read the difference, and add a changeset.',
  );
  process.exit(1);
}
console.log(`${entries.length} entry points are as api/ reports them.`);
