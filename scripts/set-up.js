// Installs and builds whatever is missing or out of date. It runs before there is a node_modules,
// so it uses Node's own modules only, and it keeps stdout free for the command that follows.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const buildStamp = join(root, 'dist', '.built-from');

function fail(message) {
  console.error(message);
  process.exit(1);
}

function readJson(path) {
  return JSON.parse(readFileSync(join(root, path), 'utf8'));
}

function succeeds(command) {
  return spawnSync(command, { cwd: root, shell: true, stdio: ['ignore', 2, 2] }).status === 0;
}

function checkNode() {
  const oldest = readJson('package.json').engines.node.replace('>=', '');
  if (process.versions.node.localeCompare(oldest, 'en', { numeric: true }) < 0) {
    fail(`Fraudline needs Node.js ${oldest} or later, and this is ${process.versions.node}.`);
  }
}

/** Compares versions, because files' times change with every checkout. npm writes its list last. */
function isInstalled() {
  const list = 'node_modules/.package-lock.json';
  if (!existsSync(join(root, list))) return false;
  const installed = readJson(list).packages;
  return Object.entries(readJson('package-lock.json').packages).every(
    ([path, { version, optional }]) =>
      path === '' || (installed[path] ? installed[path].version === version : optional),
  );
}

function install() {
  console.error('Installing dependencies...');
  // tfjs-node's install script downloads from outside the registry, and can hang behind a firewall.
  const flags = '--ignore-scripts --include=dev --no-save --no-audit --no-fund --loglevel=error';
  if (!succeeds(`npm install ${flags}`)) fail('npm could not install the dependencies: see above.');
}

function sourceFingerprint() {
  const sources = readdirSync(join(root, 'src'), { recursive: true }).sort();
  const inputs = [
    'tsconfig.json',
    'package-lock.json',
    ...sources.map((path) => join('src', path)),
  ];
  const hash = createHash('sha256');
  for (const path of inputs) {
    if (statSync(join(root, path)).isFile())
      hash.update(path).update(readFileSync(join(root, path)));
  }
  return hash.digest('hex');
}

function buildIfStale() {
  const fingerprint = sourceFingerprint();
  if (existsSync(buildStamp) && readFileSync(buildStamp, 'utf8') === fingerprint) return;
  console.error('Building...');
  // A build that fails still changes dist/.
  if (existsSync(buildStamp)) writeFileSync(buildStamp, '');
  if (!succeeds('npm run --silent build')) fail('The build failed: see above.');
  writeFileSync(buildStamp, fingerprint);
}

checkNode();
if (!isInstalled()) install();
buildIfStale();
