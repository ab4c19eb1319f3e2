// Searches folders and archives, nested ones too, for the files that hold events.
import path from 'node:path';
import { UserError } from '../../model/errors.js';
import { BrokenBytes } from '../codecs/byte-reader.js';
import type { Decompressed } from '../codecs/decompress.js';
import { opensWithUtf8Line, SNIFFED_BYTES } from '../codecs/text-encoding.js';
import { archiveFormatOf, listArchive, type ArchiveFormat } from './archive.js';
import { isRollingPart, type LogFile } from './layouts.js';
import { isEventLog, rolloverOf } from './log-head.js';
import { Meter, refuseManyEntries, type Member } from './member.js';
import type { Storage, Walk } from './storage/storage.js';
import { spool } from './stored.js';

/** What systems and tools leave lying about, and zips that are programs. */
const NEVER_LOGS = /(?:^|\/)(?:\.[^./][^/]*|__MACOSX|node_modules)(?:\/|$)|\.(?:jar|whl|egg|crc)$/;

/** A log's first line is short, so most files of a folder need little decoding. */
const OPENING_BYTES = 512;

const IN_ROLLING_FOLDER = /(?:^|\/)eventlog_v2_[^/]+\/events_\d+_[^/]+?(?<!\.zip)$/;

/** This is for a caller that reads all the logs of a place, and has to account for every file. */
export interface Survey {
  /** Says whether this version of a file was a whole log before, so that it need not be looked into again. */
  isKnownLog: (name: string, version: string) => boolean;
  onSkipped: (name: string, reason: string) => void;
}

export class Search {
  readonly files: LogFile[] = [];
  readonly markers: string[] = [];
  /** Why files could not be looked into. */
  readonly refusals: UserError[] = [];
  /** One for the whole search, so that many small bombs count as one large one. */
  readonly meter = new Meter();
  readonly #signal: AbortSignal | undefined;
  readonly #survey: Survey | undefined;
  #entries = 0;

  constructor(signal?: AbortSignal, survey?: Survey) {
    this.#signal = signal;
    this.#survey = survey;
  }

  async folder(storage: Storage, top: string): Promise<void> {
    const walk: Walk = {
      skips: (name) => NEVER_LOGS.test(name),
      count: (entries) => {
        refuseManyEntries(top, (this.#entries += entries));
      },
      onRefusal: this.#refuse.bind(this),
    };
    const files = storage.filesIn(top, walk);
    // The loops share one listing, so when one of them fails, the listing ends for all.
    const lookAtFiles = async (): Promise<void> => {
      for await (const file of files) await this.#look(file, []);
    };
    await Promise.all(Array.from({ length: storage.concurrency }, lookAtFiles));
    const filled = new Set(this.files.map(({ member }) => path.posix.dirname(member.name)));
    for (const folder of this.markers.map((name) => path.posix.dirname(name)))
      if (!filled.has(folder)) this.#survey?.onSkipped(folder, "It is a rolling log's folder with no events in it.");
  }

  /** `opened` has the archive's decompressed bytes. `seekable` says whether the member's stored ones can be read again. */
  async archive(
    member: Member,
    format: ArchiveFormat,
    opened: Decompressed,
    losses: string[],
    seekable = true,
  ): Promise<void> {
    const { name } = member;
    const faults: string[] = [];
    const inPlace = seekable && opened.codecs.length === 0 && !member.unpack;
    if (inPlace) await opened.reader.close();
    const before = this.meter.storedBytes;
    const stored = inPlace
      ? member.stored
      : await spool(opened.reader.rest(), (fault) => faults.push(`its ${fault.message}`));
    const storedBytes = seekable ? member.stored.size : Math.max(before, this.meter.storedBytes);
    const inflation = member.inflation * Math.max(1, stored.size / storedBytes);
    const { entries, whole } = await listArchive(format, stored, name);
    if (!whole) faults.push(`the ${format} archive is cut short or damaged`);
    const within =
      faults[0] === undefined ? losses : [...losses, `Files in ${name} may be missing or incomplete: ${faults[0]}.`];
    refuseManyEntries(name, (this.#entries += entries.length));
    const wrappers = member.wrappers + opened.codecs.length + 1;
    for (const { path: inner, ...entry } of entries) {
      const relative = inner.replaceAll('\\', '/').replace(/^(?:\.?\/)+/, '');
      if (NEVER_LOGS.test(relative) || relative.endsWith('/')) continue;
      await this.#look({ ...entry, name: `${name}/${relative}`, version: member.version, wrappers, inflation }, within);
    }
    if (faults[0] !== undefined) this.#refuse(name, brokenArchive(name, faults[0]));
  }

  async #look(member: Member, losses: string[]): Promise<void> {
    this.#signal?.throwIfAborted();
    const isMarker = path.posix.basename(member.name).startsWith('appstatus_');
    if (isMarker) this.markers.push(member.name);
    if (this.#survey && isMarker) return;
    if (this.#isSurelyLog(member)) {
      this.files.push({ member, losses });
      return;
    }
    let opened: Decompressed | undefined;
    try {
      opened = await this.meter.open(member);
      const opening = await opened.reader.peek(OPENING_BYTES);
      const isPlain = opensWithUtf8Line(opening) && isEventLog(opening, member.name);
      const head = isPlain ? opening : await opened.reader.peek(SNIFFED_BYTES);
      const format = archiveFormatOf(head);
      if (format) await this.archive(member, format, opened, losses);
      else if (isPlain || isRollingPart(member.name) || isEventLog(head, member.name))
        this.files.push({ member, rollover: rolloverOf(head), losses });
      else {
        opened.reader.rethrow();
        this.#survey?.onSkipped(member.name, head.length === 0 ? 'It is empty.' : 'It is not an event log.');
      }
    } catch (error) {
      if (error instanceof BrokenBytes) this.#refuse(member.name, brokenArchive(member.name, `its ${error.message}`));
      else if (error instanceof UserError) this.#refuse(member.name, error);
      else throw error;
    } finally {
      await opened?.reader.close();
    }
  }

  #isSurelyLog({ name, version }: Member): boolean {
    if (!this.#survey) return false;
    return IN_ROLLING_FOLDER.test(name) || (version !== undefined && this.#survey.isKnownLog(name, version));
  }

  #refuse(name: string, refusal: UserError): void {
    this.refusals.push(refusal);
    this.#survey?.onSkipped(name, refusal.message);
  }
}

export function brokenArchive(name: string, fault: string): UserError {
  return new UserError(`Cannot read all of ${name}: ${fault}.`, 'Copy or download it again.');
}
