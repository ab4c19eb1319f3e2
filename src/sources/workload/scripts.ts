// Reads SQL scripts from files and folders.
import { readdir } from 'node:fs/promises';
import path from 'node:path';
import { readTextFile, unreadable } from '../text.js';
import type { Script } from './workload.js';

export function scriptOf(text: string, file: string | undefined): Script {
  return file === undefined ? { text, name: 'query' } : { text, file, name: path.parse(file).name };
}

export async function readSetupFile(file: string): Promise<Script> {
  return scriptOf(await readTextFile(file, 'set-up file'), file);
}

/** The `.sql` files in a folder and below it, `q2` before `q10`, without those that are set-up files. */
export async function readScriptFolder(folder: string, setupFiles: readonly string[]): Promise<Script[]> {
  const excluded = new Set(setupFiles.map((file) => path.resolve(file)));
  const scripts: Script[] = [];
  for (const relative of await sqlFilesIn(folder, '')) {
    const file = path.join(folder, relative);
    if (excluded.has(path.resolve(file))) continue;
    scripts.push({ text: await readTextFile(file, 'file'), file, name: relative.replace(/\.sql$/i, '') });
  }
  return scripts;
}

async function sqlFilesIn(folder: string, below: string): Promise<string[]> {
  const entries = await readdir(path.join(folder, below), { withFileTypes: true }).catch((error: unknown) => {
    throw unreadable(path.join(folder, below), 'folder', error);
  });
  const files: string[] = [];
  for (const entry of entries.sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }))) {
    if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
    const relative = path.posix.join(below, entry.name);
    if (entry.isDirectory()) files.push(...(await sqlFilesIn(folder, relative)));
    else if (/\.sql$/i.test(entry.name)) files.push(relative);
  }
  return files;
}
