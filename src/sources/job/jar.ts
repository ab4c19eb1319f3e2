// Looks into a job's JAR for its main class and its own code.
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import yauzl from 'yauzl';
import { messageOf, UserError } from '../../model/errors.js';

export interface Jar {
  mainClass: string;
  /** The paths of its files. */
  names: string[];
  /** The class files of the main class's package and those below it, as Latin-1. */
  classes: string[];
}

const MOST_CLASSES = 2000;

/** `mayBeElsewhere` says that other jars are loaded too, which may hold the class. */
export async function readJar(file: string, given: string | undefined, mayBeElsewhere: boolean): Promise<Jar> {
  let zip: yauzl.ZipFile | undefined;
  try {
    const opened = (zip = await yauzl.openPromise(file, { autoClose: false }));
    const entries = new Map<string, yauzl.Entry>();
    for await (const entry of zip.eachEntry()) entries.set(entry.fileName, entry);
    const read = async (name: string): Promise<Buffer> => {
      const entry = entries.get(name);
      return entry ? buffer(await opened.openReadStreamPromise(entry)) : Buffer.alloc(0);
    };
    const names = [...entries.keys()];
    const mainClass = given ?? mainClassIn((await read('META-INF/MANIFEST.MF')).toString());
    if (mainClass === undefined)
      throw new UserError(`The manifest of ${file} names no main class.`, 'Name it with --class com.example.Main.');
    const classFile = `${mainClass.replaceAll('.', '/')}.class`;
    if (!entries.has(classFile) && !mayBeElsewhere) throw noSuchClass(file, mainClass, names);
    const folder = classFile.replace(/[^/]*$/, '');
    const own = names.filter(
      (name) => name.endsWith('.class') && name.startsWith(folder) && (folder || !name.includes('/')),
    );
    const classes: string[] = [];
    for (const name of own.slice(0, MOST_CLASSES)) classes.push((await read(name)).toString('latin1'));
    return { mainClass, names, classes };
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw new UserError(`${file} cannot be read as a JAR: ${messageOf(error).split('. ', 1)[0]}.`, 'Build it again.');
  } finally {
    zip?.close();
  }
}

/** A manifest breaks its lines at 72 bytes, and goes on after a space. */
function mainClassIn(manifest: string): string | undefined {
  return /^Main-Class: *(\S+)/im.exec(manifest.replace(/\r?\n /g, ''))?.[1];
}

function noSuchClass(file: string, wanted: string, names: readonly string[]): UserError {
  const bare = `${wanted.replace(/^.*\./, '')}.class`.toLowerCase();
  const alike = names.find((name) => path.posix.basename(name).toLowerCase() === bare);
  return new UserError(
    `${file} has no class ${wanted}.`,
    alike === undefined
      ? 'Give --class its full name, with the package.'
      : `Did you mean --class ${alike.replace(/\.class$/, '').replaceAll('/', '.')}?`,
  );
}
