// Spark's version numbers, to which vendors add their own parts: `3.3.0-amzn-0`, `3.1.1.119`.

/** `3.5` of `3.5.10`. Defaults and plans change between lines, and hardly ever within one. */
export function lineOf(version: string): string {
  return /^\d+\.\d+/.exec(version)?.[0] ?? version;
}

/** False for text that is no version. */
export function isAtLeast(version: string, line: string): boolean {
  const [major = NaN, minor = NaN] = numbersOf(version);
  const [leastMajor = NaN, leastMinor = NaN] = numbersOf(line);
  return major > leastMajor || (major === leastMajor && minor >= leastMinor);
}

function numbersOf(version: string): number[] {
  return lineOf(version).split('.').map(Number);
}
