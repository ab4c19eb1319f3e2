// Tells what a source is, and loads it as far as that needs no engine.
import { existsSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import path from 'node:path';
import { openInput, type Input } from '../event-log/index.js';
import { UserError } from '../model/errors.js';
import { isLoopback } from '../model/network.js';
import type { Profile } from '../model/profile.js';
import type { OnProgress } from '../model/progress.js';
import { MiB } from '../model/units.js';
import { looksLikePlanText, readPastedPlans } from '../plan-text/index.js';
import { looksLikeSql } from '../sql/index.js';
import { chooseLog } from './applications.js';
import { dbtProjectAt, refuseTemplate } from './dbt/find.js';
import type { DbtProject } from './dbt/project.js';
import { jobAt, type Job } from './job/job.js';
import { decodeText } from './text.js';
import { withTimes } from './times.js';
import { refuseBinary, unknownText, WHAT_IS_READ } from './unknown.js';
import { readScriptFolder, scriptOf } from './workload/scripts.js';
import type { Script } from './workload/workload.js';

export interface SourceOptions {
  /** A file, a folder, a History Server's URL, or `-` for standard input. */
  source?: string;
  /** SQL text, in place of `source`. */
  sql?: string;
  /** Set-up files, which are not part of a folder's workload even if they lie in it. */
  setupFiles?: readonly string[];
  /** Which of several applications to read: its id or its name. */
  application?: string;
  /** For a History Server. */
  token?: string;
  headers?: Readonly<Record<string, string>>;
  signal?: AbortSignal;
  onProgress?: OnProgress;
}

/** A Jupyter notebook may be read for the plans in its outputs, or be run: always, or only if it has none. */
export type NotebookUse = 'read' | 'run' | 'run-if-no-plans';

export interface WorkloadSource {
  scripts: Script[];
  /** A dbt project has no scripts, since its statements depend on the run. */
  project?: DbtProject;
}

export type Loaded =
  | ({ kind: 'workload' } & WorkloadSource)
  /** A notebook may have `saved` plans, which stand in for a run that cannot start. */
  | { kind: 'job'; job: Job; saved?: Profile }
  | { kind: 'profile'; profile: Profile };

const STANDARD_INPUT = 'standard input';
const JSON_OPENING = /^\s*\{/;
/** A saved profile is read whole, and no string can be longer. */
const LARGEST_JSON_BYTES = 511 * MiB;
const LARGEST_TEXT_BYTES = 128 * MiB;

export async function loadSource(options: SourceOptions, notebooks: NotebookUse = 'read'): Promise<Loaded> {
  const { source, sql, signal, onProgress } = options;
  if (sql !== undefined && source === undefined) return { kind: 'workload', scripts: [scriptOf(sql, undefined)] };
  if (source === undefined || sql !== undefined) {
    const problem = source === undefined ? 'There is nothing to read.' : 'There are two things to read.';
    throw new UserError(problem, "Give a file, a folder or a URL, or - for standard input, or -e 'SELECT …'.");
  }
  if (!existsSync(source) && /\s/.test(source) && looksLikeSql(source)) {
    throw new UserError('That looks like SQL, not like the name of a file.', "Put -e before it: -e 'SELECT …'.");
  }
  if (/^sc:\/\//i.test(source)) {
    throw new UserError(
      'That is the address of a Spark Connect server, not a source.',
      'Give it with --remote, after the SQL to run there.',
    );
  }
  const dbt = options.application === undefined ? await dbtProjectAt(source) : undefined;
  if (dbt) return { kind: 'workload', scripts: [], project: await (await import('./dbt/project.js')).loadProject(dbt) };
  const job = await jobAt(source);
  if (job) return { kind: 'job', job };
  const isFolder = (await stat(source).catch(() => undefined))?.isDirectory() ?? false;
  // A project's folder may well hold a kept event log beside its SQL.
  const scripts = isFolder ? await readScriptFolder(source, options.setupFiles ?? []) : [];
  if (scripts.length > 0 && options.application === undefined) {
    scripts.forEach(refuseTemplate);
    return { kind: 'workload', scripts };
  }

  const opened = await openInput(await inputOf(source, options), { signal });
  if (opened.kind === 'no-logs') throw new UserError(`${source} holds no .sql file and no event log.`, WHAT_IS_READ);
  if (opened.kind === 'event-logs') {
    const log = await chooseLog(opened.logs, source, options.application);
    return { kind: 'profile', profile: withTimes(await log.replay({ signal, onProgress })) };
  }
  const file = source === '-' ? undefined : source;
  refuseBinary(opened.head, file ?? STANDARD_INPUT);
  const limit = JSON_OPENING.test(decodeText(opened.head)) ? LARGEST_JSON_BYTES : LARGEST_TEXT_BYTES;
  return loadText(decodeText(await opened.readAll(limit)), file, notebooks);
}

async function loadText(text: string, file: string | undefined, notebooks: NotebookUse): Promise<Loaded> {
  const label = file ?? STANDARD_INPUT;
  if (/\.sql$/i.test(label)) refuseTemplate({ file, text });
  const name = file === undefined ? 'plan' : path.parse(file).name;
  if (isNotebook(text)) {
    const [{ notebookOutputs }, { readJupyter }] = await Promise.all([
      import('./notebook/outputs.js'),
      import('./notebook/jupyter.js'),
    ]);
    const outputs = notebookOutputs(text, label).filter(looksLikePlanText);
    const saved = outputs.length > 0 ? readPastedPlans(outputs, { name }) : undefined;
    const wantsRun = /\.ipynb$/i.test(label) && (notebooks === 'run' || (notebooks === 'run-if-no-plans' && !saved));
    const hasCode = wantsRun && readJupyter(text, label).code.cells.some(({ language }) => language !== 'other');
    if (hasCode) return { kind: 'job', job: { file: label, language: 'python' }, saved };
    if (saved) return { kind: 'profile', profile: saved };
    throw new UserError(
      `${label} is a notebook with no Spark plan in its outputs${wantsRun ? ', and no cell of Python or SQL to run' : ''}.`,
      wantsRun
        ? 'Profile its event log.'
        : 'Run df.explain("formatted") in a cell and save the notebook. Or have planscope profile run it, writes included.',
    );
  }
  if (file !== undefined && text.startsWith('-- Databricks notebook source')) {
    const { isPlainSql, readDatabricks } = await import('./notebook/databricks.js');
    const notebook = readDatabricks(text, file);
    if (notebook && !isPlainSql(notebook)) return { kind: 'job', job: { file, language: 'python' } };
  }
  if (JSON_OPENING.test(text) && text.includes('"formatVersion"')) {
    const { readSavedProfile } = await import('./saved-profile.js');
    return { kind: 'profile', profile: readSavedProfile(text, label) };
  }
  // A paste may begin with the EXPLAIN that made it, so plans come first.
  if (looksLikePlanText(text)) return { kind: 'profile', profile: readPastedPlans(text, { name }) };
  // Spark explains a misspelt first word better than a guess at the file's kind would.
  if (looksLikeSql(text) || (/\.sql$/i.test(label) && text.trim() !== ''))
    return { kind: 'workload', scripts: [scriptOf(text, file)] };
  throw unknownText(text, label);
}

/** Its keys come in any order. Inside a string their quotes would be escaped. */
function isNotebook(text: string): boolean {
  return /^\s*\{\s*"(?:cells|metadata|nbformat\w*)"/.test(text) && /"cell_type"\s*:/.test(text);
}

export async function inputOf(source: string, { token, headers }: SourceOptions): Promise<Input> {
  if (source === '-') return { stream: process.stdin, name: STANDARD_INPUT };
  if (!/^https?:\/\//i.test(source)) return { path: source };
  const { dispatcherFor } = await import('../engine/install/proxy.js');
  // A server on this machine, as behind an SSH tunnel, is not one that a proxy could reach.
  const envFor = ({ hostname }: URL): NodeJS.ProcessEnv => (isLoopback(hostname) ? {} : process.env);
  return { url: source, token, headers, dispatcherFor: (url) => dispatcherFor(url, envFor(url)) };
}
