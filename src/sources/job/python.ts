// Finds the Python that is to run a job, and has it check the job's syntax.
import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import { messageOf, systemCodeOf, UserError } from '../../model/errors.js';
import { isAtLeast, lineOf } from '../../model/spark-version.js';

export interface Python {
  /** An absolute path. */
  program: string;
  version: string;
  /** What chose it, unless that was the machine's own set-up: `--python`, `PYSPARK_PYTHON`. */
  namedBy?: string;
}

export interface PythonChoice {
  /** The value of `--python`. */
  python?: string;
  conf?: Readonly<Record<string, string>>;
  env?: NodeJS.ProcessEnv;
}

interface Candidate {
  program: string;
  origin: string;
  isNamed?: boolean;
}

/** By the first Spark that asks for it, as PySpark's own package declares. */
const LEAST_PYTHON: readonly (readonly [spark: string, python: string])[] = [
  ['4.3', '3.11'],
  ['4.1', '3.10'],
  ['4.0', '3.9'],
];
const LEAST_FOR_SPARK_3 = '3.8';
const ANSWER_MS = 20_000;
// Python 2 must be able to answer as well.
const IDENTIFY = 'import sys; print("python %d.%d.%d " % tuple(sys.version_info[:3]) + sys.executable)';
const CHECK_SYNTAX = `
import sys, traceback
try:
    compile(open(sys.argv[1], "rb").read(), sys.argv[1], "exec")
except (SyntaxError, ValueError) as error:
    sys.stdout.write("".join(traceback.format_exception_only(type(error), error)))
`;

export async function findPython(sparkVersion: string, choice: PythonChoice): Promise<Python> {
  const least = LEAST_PYTHON.find(([spark]) => isAtLeast(sparkVersion, spark))?.[1] ?? LEAST_FOR_SPARK_3;
  const remedy = `Install Python ${least} or later, and activate its environment or name it with --python PATH.`;
  const problems: string[] = [];
  for (const candidate of candidatesOf(choice)) {
    const { program, origin, isNamed } = candidate;
    const found = await identify(candidate);
    if (typeof found === 'string') problems.push(`${program} (${origin}) ${found}`);
    else if (isAtLeast(found.version, least)) return { ...found, ...(isNamed && { namedBy: origin }) };
    else problems.push(`${program} (${origin}) is Python ${found.version}, too old for Spark ${lineOf(sparkVersion)}`);
  }
  throw new UserError(`A PySpark job needs Python, but ${problems.join(', and ')}.`, remedy);
}

/** So that a slip of the pen costs no start of Spark. */
export async function checkSyntax({ program, version }: Python, file: string): Promise<void> {
  const complaint = await answerOf(program, ['-W', 'ignore', '-c', CHECK_SYNTAX, file]).catch(() => '');
  if (complaint !== '') throw new UserError(`${file} is not valid Python ${lineOf(version)}:\n${complaint.trimEnd()}`);
}

/** A Python that the user chose is never passed over for another, which would lack the job's packages. */
function candidatesOf({ python, conf = {}, env = process.env }: PythonChoice): Candidate[] {
  const named = Object.entries({
    '--python': python,
    'spark.pyspark.python': conf['spark.pyspark.python'],
    PYSPARK_PYTHON: env['PYSPARK_PYTHON'],
  }).find(([, program]) => program);
  if (named?.[1]) return [{ program: named[1], origin: named[0], isNamed: true }];
  const isWindows = process.platform === 'win32';
  const { VIRTUAL_ENV: venv, CONDA_PREFIX: conda } = env;
  if (venv) {
    const program = path.join(venv, isWindows ? 'Scripts/python.exe' : 'bin/python');
    return [{ program, origin: 'the active virtual environment' }];
  }
  if (conda) {
    const program = path.join(conda, isWindows ? 'python.exe' : 'bin/python');
    return [{ program, origin: 'the active conda environment' }];
  }
  return ['python3', 'python'].map((program) => ({ program, origin: 'looked for on PATH' }));
}

/** Or what is wrong with it. */
async function identify({ program }: Candidate): Promise<Python | string> {
  try {
    const [, version, found] = /^python (\S+) (.+?)\r?$/m.exec(await answerOf(program, ['-c', IDENTIFY])) ?? [];
    return version === undefined || found === undefined ? 'is not Python' : { program: found, version };
  } catch (error) {
    if (systemCodeOf(error) === 'ENOENT') return 'does not exist';
    if (systemCodeOf(error) === 'EACCES') return 'is not a program that can be run';
    const said = error instanceof Error && 'stderr' in error ? String(error.stderr).trim() : '';
    return `did not run: ${(said || messageOf(error)).split('\n', 1)[0]}`;
  }
}

async function answerOf(program: string, args: string[]): Promise<string> {
  const env = { ...process.env, PYTHONIOENCODING: 'utf-8' };
  return (await promisify(execFile)(program, args, { env, timeout: ANSWER_MS, windowsHide: true })).stdout;
}
