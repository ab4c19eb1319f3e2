// Keeps what was worked out from logs, one small file an entry, so that a second run reads only what is new.
import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { cacheFolder } from '../../engine/install/cache.js';
import { builtFile } from '../../event-log/fast/built-file.js';
import type { Advice } from './summarise.js';

export interface Cache<Value> {
  /** An entry of another version, or one that is damaged, is as good as none. */
  get: (name: string, version: string | undefined) => Value | undefined;
  set: (name: string, version: string | undefined, value: Value) => void;
}

/** A platform deletes its old logs, and nothing else would remove their entries. */
const LONGEST_KEPT_MS = 90 * 24 * 3_600_000;

export const NO_CACHE = { get: () => undefined, set: () => undefined };

/** This stands for all that a summary depends on besides its log: planscope's own code, the rules and their options. */
export function stampOf({ rules, config }: Advice): string {
  const spelt = JSON.stringify([rules, config.rules], (_, value: unknown) =>
    typeof value === 'function' ? String(value) : value,
  );
  return digest(readFileSync(builtFile('cli/command.js'))) + digest(spelt);
}

/**
 * An entry starts with a digest of the stamp, the version and the value. So a value that passes was written by this
 * very code and needs no schema, and neither an address nor a store's tag is on the disk.
 */
export function openCache<Value>(kind: string, stamp: string, onFault: (error: unknown) => void): Cache<Value> {
  const folder = path.join(cacheFolder(process.env), 'history', kind);
  const fileOf = (name: string): string => path.join(folder, digest(name).slice(0, 32));
  const sealOf = (name: string, version: string, text: string): string =>
    digest([stamp, name, version, text].join('\0'));
  let isPruned = false;
  return {
    get(name, version) {
      if (version === undefined) return undefined;
      try {
        const [seal, text = ''] = readFileSync(fileOf(name), 'utf8').split('\n');
        return seal === sealOf(name, version, text) ? (JSON.parse(text) as Value) : undefined;
      } catch {
        return undefined;
      }
    },
    set(name, version, value) {
      if (version === undefined) return;
      const [text, draft] = [JSON.stringify(value), path.join(folder, `${randomUUID()}.tmp`)];
      try {
        mkdirSync(folder, { recursive: true, mode: 0o700 });
        if (!isPruned) removeOld(folder);
        isPruned = true;
        try {
          writeFileSync(draft, `${sealOf(name, version, text)}\n${text}\n`, { mode: 0o600 });
          renameSync(draft, fileOf(name));
        } catch (error) {
          rmSync(draft, { force: true });
          throw error;
        }
      } catch (error) {
        onFault(error);
      }
    },
  };
}

function removeOld(folder: string): void {
  const oldest = Date.now() - LONGEST_KEPT_MS;
  for (const file of readdirSync(folder).map((name) => path.join(folder, name))) {
    // Another command may be removing it too.
    const status = statSync(file, { throwIfNoEntry: false });
    if (status?.isFile() && status.mtimeMs < oldest) rmSync(file, { force: true });
  }
}

function digest(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('hex');
}
