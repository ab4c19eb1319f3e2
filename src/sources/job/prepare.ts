// Finds all that can be wrong with a job before anything is fetched or started for it.
import { existsSync } from 'node:fs';
import type { EngineNeeds } from '../../engine/index.js';
import { findSpark } from '../../engine/install/spark.js';
import { UserError } from '../../model/errors.js';
import type { Job } from './job.js';
import { needsOfJar, needsOfPython } from './needs.js';
import { checkSyntax, findPython, type Python, type PythonChoice } from './python.js';
import { pythonSources } from './python-sources.js';

export interface JobRequest extends PythonChoice {
  spark?: string;
  mainClass?: string;
  pyFiles?: readonly string[];
  jobArguments?: readonly string[];
  jars?: readonly string[];
  packages?: readonly string[];
}

export interface PreparedJob extends Job {
  args: readonly string[];
  needs: EngineNeeds;
  mainClass?: string;
  python?: Python;
  pyFiles: readonly string[];
  /** A Python job's own files, by absolute path, as they were when it started. */
  sources: Map<string, string>;
}

export async function prepareJob(job: Job, request: JobRequest): Promise<PreparedJob> {
  const { mainClass, pyFiles = [], jobArguments: args = [], jars = [], packages = [] } = request;
  if (job.language === 'jvm') {
    if (pyFiles.length > 0) throw new UserError('--py-files is for a PySpark job.', 'For a JAR, use --jars.');
    const { readJar } = await import('./jar.js');
    const jar = await readJar(job.file, mainClass, jars.length + packages.length > 0);
    return { ...job, args, needs: needsOfJar(jar), mainClass: jar.mainClass, pyFiles, sources: new Map() };
  }
  if (mainClass !== undefined) throw new UserError('--class is for a JAR.', `Leave it out for ${job.file}.`);
  const missing = pyFiles.find((file) => !file.includes('://') && !existsSync(file));
  if (missing !== undefined) throw new UserError(`There is no file ${missing}.`, 'Check the path given to --py-files.');
  const sources = await pythonSources(job.file, pyFiles);
  const spark = await findSpark(request.spark, process.env);
  if (typeof spark !== 'string' && spark.pythonPath.length === 0)
    throw new UserError(`The Spark in ${spark.home} has no PySpark.`, 'Name another with --spark, or leave that out.');
  const python = await findPython(typeof spark === 'string' ? spark : spark.version, request);
  await checkSyntax(python, job.file);
  return { ...job, args, needs: needsOfPython(sources.values()), python, pyFiles, sources };
}
