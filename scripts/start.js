// `npm start -- ARGS` is `fraudline demo ARGS`, run in this process so that signals reach it.
import { setInterval, clearInterval } from 'node:timers';
import { fileURLToPath } from 'node:url';

// npm passes a signal only to the shell that it put between us, and some shells just die of it.
const shell = process.ppid;
const shellWatch = setInterval(() => {
  if (process.ppid === shell) return;
  clearInterval(shellWatch);
  process.kill(process.pid, 'SIGTERM');
}, 250).unref();

await import('./set-up.js');

// npm has moved to the package's folder, but the user's paths start from where they typed them.
process.chdir(process.env.INIT_CWD ?? '.');
const main = new URL('../dist/cli/main.js', import.meta.url);
process.argv.splice(1, 1, fileURLToPath(main), 'demo');
await import(main.href);
