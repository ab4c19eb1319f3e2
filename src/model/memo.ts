// Keeps what was worked out about an object for as long as the object lives, as a `WeakMap` would.
//
// V8's quick collections do not free a `WeakMap`'s values, nor the plans that those point to. With thousands of plans, that
// fills the heap and slows each collection. So the values go on the object itself, in a private field that no copy or JSON sees.

/** Its subclass adds its fields to the object that is given. */
// eslint-disable-next-line @typescript-eslint/no-extraneous-class
class Host {
  constructor(host: object) {
    return host;
  }
}

/** JavaScript is to forbid adding a private field to a frozen object. */
const frozen = new WeakMap<object, unknown[]>();

class Notes extends Host {
  /** Each memo is followed by its value. */
  #entries: unknown[] | undefined;

  static on(host: object): unknown[] | undefined {
    return #entries in host ? host.#entries : frozen.get(host);
  }

  static keep(host: object, entries: unknown[]): void {
    if (#entries in host) host.#entries = entries;
    else if (Object.isExtensible(host)) new Notes(host).#entries = entries;
    else frozen.set(host, entries);
  }
}

/** It is for a module's own memo. One that is soon dropped would leave its values behind, and should be a `Map`. */
export class Memo<Key extends object, Value> {
  has(key: Key): boolean {
    return Notes.on(key)?.includes(this) ?? false;
  }

  get(key: Key): Value | undefined {
    const entries = Notes.on(key);
    for (let at = 0; entries && at < entries.length; at += 2) if (entries[at] === this) return entries[at + 1] as Value;
    return undefined;
  }

  set(key: Key, value: Value): void {
    const entries = Notes.on(key);
    const at = entries?.indexOf(this) ?? -1;
    if (entries && at >= 0) entries[at + 1] = value;
    else Notes.keep(key, entries ? entries.concat([this, value]) : [this, value]);
  }
}
