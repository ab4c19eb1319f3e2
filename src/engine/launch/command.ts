// The Java command line that spark-submit would make, and the files that it reads.
import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Runtime } from '../install/runtime.js';
import { archiveOptions } from './class-archive.js';
import { formatProperties } from './properties.js';
import { unwritableScratch, type Scratch } from './scratch.js';
import type { ResolvedSettings } from './settings.js';

export interface JavaCommand {
  program: string;
  args: string[];
  env: NodeJS.ProcessEnv;
}

export interface Submission {
  /** What would follow `spark-submit` and its settings: flags, the main file and its arguments. */
  submitArgs: readonly string[];
  /** Over the resolved settings. */
  conf?: Readonly<Record<string, string>>;
  env?: Readonly<Record<string, string>>;
  javaOptions?: readonly string[];
  /** It follows Spark's own jars. */
  classPath?: readonly string[];
  /** By logger. All others log warnings and worse. */
  logLevels?: Readonly<Record<string, string>>;
}

// Ten times Java's own. Code that only starts Spark then stays below them, while a loop over rows passes them at once.
const LATER_OPTIMISING = [
  '-XX:Tier4InvocationThreshold=50000',
  '-XX:Tier4MinInvocationThreshold=6000',
  '-XX:Tier4CompileThreshold=150000',
];
const OPENED_PACKAGES = [
  ...[
    'lang',
    'lang.invoke',
    'lang.reflect',
    'io',
    'net',
    'nio',
    'util',
    'util.concurrent',
    'util.concurrent.atomic',
  ].map((name) => `java.base/java.${name}`),
  ...['nio.ch', 'nio.cs', 'security.action', 'util.calendar'].map((name) => `java.base/sun.${name}`),
  'java.base/jdk.internal.ref',
  'java.security.jgss/sun.security.krb5',
];
// These would bring in another Spark's or a cluster's configuration, or move scratch files.
const FOREIGN_VARIABLES = /^(?:SPARK_|HADOOP_CONF_DIR$|YARN_CONF_DIR$|CLASSPATH$|JAVA_HOME$)/;

export async function submitCommand(
  runtime: Runtime,
  settings: ResolvedSettings,
  scratch: Scratch,
  submission: Submission,
): Promise<JavaCommand> {
  const conf = { ...settings.conf, ...submission.conf };
  // Settings may hold secrets, so they go in a private file and not on the command line.
  const propertiesFile = path.join(scratch.conf, 'spark.properties');
  const loggingFile = path.join(scratch.temp, 'driver-log4j2.properties');
  try {
    await writeFile(propertiesFile, formatProperties(conf), { mode: 0o600 });
    await writeFile(loggingFile, formatProperties(loggingTo(scratch.driverLog, submission.logLevels ?? {})));
  } catch (error) {
    throw unwritableScratch(error);
  }
  const ownOptions = [...(submission.javaOptions ?? []), ...wordsOf(conf['spark.driver.extraJavaOptions'] ?? '')];
  const classPath = [
    conf['spark.driver.extraClassPath'],
    path.join(runtime.sparkHome, 'jars', '*'),
    scratch.conf,
    ...settings.classPath,
    ...(submission.classPath ?? []),
  ];
  const args = [
    ...['-cp', classPath.filter(Boolean).join(path.delimiter)],
    // The archive fits only a class path that starts with Spark's own jars.
    ...(conf['spark.driver.extraClassPath'] ? [] : await archiveOptions(runtime)),
    `-Xmx${settings.heapMiB}m`,
    ...(ownOptions.some((option) => /^-XX:\+Use\w+GC$/.test(option)) ? [] : ['-XX:+UseParallelGC']),
    // A JVM that lives on after running out of memory may never answer again.
    '-XX:+ExitOnOutOfMemoryError',
    '-XX:-UsePerfData',
    // Below this, loading Spark's classes sets off full collections.
    '-XX:MetaspaceSize=256m',
    ...LATER_OPTIMISING,
    `-XX:ErrorFile=${path.join(scratch.root, 'crash.log')}`,
    ...(runtime.javaVersion < 17 ? ['-XX:+IgnoreUnrecognizedVMOptions'] : []),
    ...OPENED_PACKAGES.map((name) => `--add-opens=${name}=ALL-UNNAMED`),
    '--enable-native-access=ALL-UNNAMED',
    '-Djdk.reflect.useDirectMethodHandle=false',
    '-Dio.netty.tryReflectionSetAccessible=true',
    '-Dio.netty.allocator.type=pooled',
    '-Dfile.encoding=UTF-8',
    `-Djava.io.tmpdir=${scratch.temp}`,
    `-Dderby.system.home=${scratch.temp}`,
    '-Dderby.connection.requireAuthentication=false',
    `-Dlog4j2.configurationFile=${pathToFileURL(loggingFile).href}`,
    ...ownOptions,
    ...['org.apache.spark.deploy.SparkSubmit', '--properties-file', propertiesFile, ...submission.submitArgs],
  ];
  return { program: runtime.java, args, env: { ...environment(runtime, scratch), ...settings.env, ...submission.env } };
}

function loggingTo(file: string, levels: Readonly<Record<string, string>>): Record<string, string> {
  const loggers = Object.entries(levels).flatMap(([name, level], index): [string, string][] => [
    [`logger.own${index}.name`, name],
    [`logger.own${index}.level`, level],
  ]);
  return {
    'rootLogger.level': 'warn',
    'rootLogger.appenderRef.file.ref': 'file',
    'appender.file.type': 'File',
    'appender.file.name': 'file',
    'appender.file.fileName': file,
    'appender.file.layout.type': 'PatternLayout',
    'appender.file.layout.charset': 'UTF-8',
    'appender.file.layout.pattern': '%d{yy/MM/dd HH:mm:ss} %p %c{1}: %m%n%ex',
    ...Object.fromEntries(loggers),
  };
}

function environment(runtime: Runtime, scratch: Scratch): NodeJS.ProcessEnv {
  const locale = [process.env['LC_ALL'], process.env['LC_CTYPE'], process.env['LANG']].find(Boolean) ?? '';
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !FOREIGN_VARIABLES.test(name))),
    // Java takes the encoding of file names from the locale, and in the C locale cannot open one that is not ASCII.
    ...(process.platform === 'linux' && !/utf-?8/i.test(locale) && { LC_ALL: 'C.UTF-8' }),
    // Hadoop runs chmod and the like, whatever the user's own path holds.
    ...(process.platform !== 'win32' && { PATH: [process.env['PATH'], '/usr/bin', '/bin'].filter(Boolean).join(':') }),
    SPARK_HOME: runtime.sparkHome,
    SPARK_CONF_DIR: scratch.conf,
  };
}

/** Splits at spaces outside quotes, as `spark-submit` does. */
function wordsOf(options: string): string[] {
  const words = options.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  return words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
}
