// Python's "simple" package index, which is the one interface that every mirror serves.
import { z } from 'zod';
import { UserError } from '../../model/errors.js';

export interface PackageIndex {
  /** Ends in a slash, and holds no credentials. */
  url: string;
  authorization?: string;
}

const PUBLIC_INDEX = 'https://pypi.org/simple/';
const JsonPage = z.object({ files: z.array(z.object({ filename: z.string(), url: z.string() })) });

export function indexOf(env: NodeJS.ProcessEnv): PackageIndex {
  const variable = ['PLANSCOPE_PYPI_URL', 'PIP_INDEX_URL'].find((name) => env[name]);
  if (variable === undefined) return { url: PUBLIC_INDEX };
  return serverAt(variable, env[variable] ?? '', 'https://HOST/simple/');
}

/** The server that an environment variable names, with any login taken out of its address. */
export function serverAt(variable: string, given: string, example: string): PackageIndex {
  if (!URL.canParse(given) || !/^https?:/i.test(given)) {
    throw new UserError(`${variable} is not an http or https URL.`, `Write it as ${example}.`);
  }
  const { origin, pathname, username, password } = new URL(given);
  const credentials = Buffer.from(decodeURIComponent(`${username}:${password}`)).toString('base64');
  return { url: origin + pathname.replace(/\/*$/, '/'), ...(username && { authorization: `Basic ${credentials}` }) };
}

/** Reads a project's page in its JSON or its HTML form. */
export function fileUrlIn(page: string, pageUrl: string, filename: string): string | undefined {
  const link = page.trimStart().startsWith('{')
    ? JsonPage.safeParse(JSON.parse(page)).data?.files.find((file) => file.filename === filename)?.url
    : [...page.matchAll(/href=["']([^"'#]+)/gi)]
        .map((match) => (match[1] ?? '').replaceAll('&amp;', '&'))
        .find((href) => `/${href}`.replace(/\?.*/, '').endsWith(`/${filename}`));
  return link === undefined ? undefined : new URL(link, pageUrl).href;
}
