// planscope engine start
import { Command, Flags } from '@oclif/core';
import { attend } from '../shared/attend.js';
import { ENGINE_FLAGS, engineOptions } from '../shared/engine-flags.js';
import { CONFIG_FLAGS, configOf } from '../shared/flags.js';

const SAYINGS = {
  started: 'The warm engine is up.',
  replaced: 'The warm engine is up, in place of one with other settings.',
  running: 'The warm engine was up already.',
};

export default class EngineStart extends Command {
  static override summary = 'Keep a Spark running, so that commands need not start one.';
  static override description =
    'Commands use it, one at a time, when they are run in this folder with the same engine flags. Each finds its catalog and cache empty.';
  static override examples = [
    '<%= config.bin %> engine start',
    '<%= config.bin %> engine start --driver-memory 8g --idle-timeout 2h',
  ];
  static override flags = {
    ...ENGINE_FLAGS,
    ...CONFIG_FLAGS,
    'idle-timeout': Flags.string({ summary: 'stop when unused for this long', default: '30m', helpValue: 'TIME' }),
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(EngineStart);
    const options = { ...engineOptions(flags), config: await configOf(flags) };
    const [{ startWarmEngine }, { millisecondsOf }] = await Promise.all([
      import('../../workflows/warm/control.js'),
      import('../../workflows/run.js'),
    ]);
    const idleMs = millisecondsOf(flags['idle-timeout']);
    const outcome = await attend((attendance) => startWarmEngine({ ...options, ...attendance }, idleMs));
    this.log(`${SAYINGS[outcome]} It ends when idle for ${flags['idle-timeout']}, or with: planscope engine stop`);
  }
}
