// TPC-H at scale 1, made once in the cache folder: the data by tpcgen-cli, the queries from Spark's own test jar.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { cacheFolder } from '../dist/src/engine/install/cache.js';
import { quoteString } from '../dist/src/sql/index.js';

const TABLES = ['customer', 'lineitem', 'nation', 'orders', 'part', 'partsupp', 'region', 'supplier'];
const MAVEN = (process.env.PLANSCOPE_MAVEN_URL ?? 'https://repo.maven.apache.org/maven2').replace(/\/$/, '');
const TEST_JAR = `${MAVEN}/org/apache/spark/spark-sql_2.13/4.1.4/spark-sql_2.13-4.1.4-tests.jar`;
const FOLDER = path.join(cacheFolder(process.env), 'bench', 'tpch');

/** `setup` declares the tables, and `sql` has the queries `q1` to `q22`. The first call needs Python, and 400 MB. */
export async function tpch() {
  const queries = path.join(FOLDER, 'queries.sql');
  if (!existsSync(queries)) writeFileSync(queries, await generate());
  const location = (table) => quoteString(path.join(FOLDER, `${table}.parquet`));
  const tables = TABLES.map(
    (table) => `CREATE TABLE IF NOT EXISTS ${table} USING parquet LOCATION ${location(table)};`,
  );
  return { setup: tables.join('\n'), sql: readFileSync(queries, 'utf8') };
}

async function generate() {
  rmSync(FOLDER, { recursive: true, force: true });
  const tools = path.join(FOLDER, 'tools');
  mkdirSync(tools, { recursive: true });
  const run = (program, ...args) => execFileSync(program, args, { cwd: tools, stdio: ['ignore', 2, 2] });
  const [python, bin] = process.platform === 'win32' ? ['python', 'Scripts'] : ['python3', 'bin'];
  run(python, '-m', 'venv', '.');
  run(path.join(tools, bin, 'pip'), 'install', '--quiet', 'tpcgen-cli==4.0.0');
  run(path.join(tools, bin, 'tpcgen-cli'), 'tpch', 'parquet', '--quiet', '-s', '1', '-o', FOLDER);
  const response = await fetch(TEST_JAR);
  if (!response.ok) throw new Error(`${TEST_JAR} answered ${response.status}.`);
  writeFileSync(path.join(tools, 'tests.jar'), Buffer.from(await response.arrayBuffer()));
  run(python, '-m', 'zipfile', '--extract', 'tests.jar', '.');
  const names = Array.from({ length: 22 }, (_, at) => `q${at + 1}`);
  const script = names.map((name) => `-- name: ${name}\n${readFileSync(path.join(tools, 'tpch', `${name}.sql`))}\n;\n`);
  rmSync(tools, { recursive: true });
  return script.join('');
}
