// Reads a user's configuration folder: spark-defaults.conf, and what hive-site.xml and core-site.xml set.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { messageOf, UserError } from '../../model/errors.js';
import { parseProperties } from '../launch/properties.js';

export interface ConfDir {
  folder: string;
  defaults: Record<string, string>;
  /** The names of Hive's and Hadoop's properties. Spark reads their values itself. */
  siteKeys: string[];
}

const SITE_FILES = ['hive-site.xml', 'core-site.xml'];
const KNOWN_FILE = /^spark-defaults\.conf$|-site\.xml$/;

export function readConfDir(given: string): ConfDir {
  const folder = path.resolve(given);
  const remedy = '--conf-dir takes a folder with spark-defaults.conf, hive-site.xml or core-site.xml.';
  let texts: Map<string, string>;
  try {
    const names = readdirSync(folder).filter((name) => KNOWN_FILE.test(name));
    texts = new Map(names.map((name) => [name, readFileSync(path.join(folder, name), 'utf8').replace(/^\uFEFF/, '')]));
  } catch (error) {
    throw new UserError(`Cannot read the configuration folder ${given}: ${messageOf(error)}`, remedy);
  }
  if (texts.size === 0) throw new UserError(`${given} holds no configuration.`, remedy);
  return {
    folder,
    defaults: parseProperties(texts.get('spark-defaults.conf') ?? ''),
    siteKeys: SITE_FILES.flatMap((name) => keysIn(texts.get(name) ?? '')),
  };
}

/** An included file may say anything, so it counts as naming a metastore. */
function keysIn(xml: string): string[] {
  const text = xml.replace(/<!--[^]*?-->/g, '').replace(/<!\[CDATA\[|\]\]>/g, '');
  const names = Array.from(
    text.matchAll(/<name>\s*([^<\s]+)|<property[^>]*\sname=["']([^"']+)/g),
    (match) => match[1] ?? match[2] ?? '',
  );
  return /<(?:\w+:)?include\b/.test(text) ? [...names, 'hive.metastore.uris'] : names;
}
