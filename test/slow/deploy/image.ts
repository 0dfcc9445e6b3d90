import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { read, root } from '../../deploy/files.js';

/** A folder stands in for the stage's file system, and this machine for its base image. */
interface Stage {
  folder: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** The instructions that only describe the image, such as USER. */
  declared: Record<string, string>;
}

const copy = (from: string, to: string) =>
  cpSync(from, to, { recursive: true, verbatimSymlinks: true });

function linesOf(path: string) {
  const lines = read(path).replaceAll('\\\n', '').split('\n');
  return lines.filter((line) => line !== '' && !line.startsWith('#'));
}

function makeContext(folder: string) {
  const [everything, ...exceptions] = linesOf('.dockerignore');
  if (everything !== '*' || !exceptions.every((line) => /^![\w.-]+$/.test(line))) {
    throw new Error('Only a .dockerignore of "*" and then plain exceptions can be followed.');
  }
  for (const name of exceptions.map((line) => line.slice(1))) {
    if (existsSync(join(root, name))) copy(join(root, name), join(folder, name));
  }
}

/** Follows deploy/Dockerfile with no Docker, and returns its last stage. */
export async function buildImage(scratch: string) {
  const context = join(scratch, 'context');
  makeContext(context);
  let stage!: Stage;

  const steps: Record<string, (words: string[]) => unknown> = {
    FROM([, , name = 'last']) {
      const folder = join(scratch, name);
      stage = { folder, cwd: folder, env: { ...process.env, NODE_ENV: undefined }, declared: {} };
    },
    WORKDIR: ([path]) => mkdirSync((stage.cwd = join(stage.folder, path!)), { recursive: true }),
    COPY(words) {
      const [, from] = /^--from=(.+)/.exec(words[0]!) ?? [];
      const target = join(stage.cwd, words.at(-1)!);
      for (const path of words.slice(from ? 1 : 0, -1)) {
        const source = join(from ? join(scratch, from) : context, path);
        copy(source, statSync(source).isFile() ? join(target, basename(path)) : target);
      }
    },
    RUN(words) {
      if (words.some((word) => word.startsWith('/'))) {
        throw new Error('An absolute path in RUN would reach outside the scratch folder.');
      }
      return promisify(execFile)('sh', ['-c', words.join(' ')], stage).catch((error) => {
        throw new Error(`${error.message}\n${error.stdout}`);
      });
    },
    ENV(words) {
      for (const [name, value] of words.map((word) => word.split('='))) {
        const inside = value!.replace(/^\//, `${stage.folder}/`);
        stage.env[name!] = inside.replace(/\$(\w+)/g, (_, other) => stage.env[other] ?? '');
      }
    },
  };

  for (const line of linesOf('deploy/Dockerfile')) {
    const [instruction = '', ...words] = line.split(/ +/);
    if (steps[instruction]) await steps[instruction](words);
    else if (/^(USER|EXPOSE|ENTRYPOINT|CMD)$/.test(instruction)) {
      stage.declared[instruction] = words.join(' ');
    } else throw new Error(`Cannot follow "${line}".`);
  }
  return stage;
}
